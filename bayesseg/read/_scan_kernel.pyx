"""Splits lines into cells and parses plain numbers.

Any other cell is stored as a NaN whose low bits index its text, so the caller interprets each distinct text once.
"""

cimport cython
from libc.stdint cimport int8_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memchr, memcmp, memcpy

cpdef enum Kind:
    UNUSED = 0
    TEXT = 1
    INTEGER = 2  # digits, perhaps followed by ".0"
    NUMBER = 3

cpdef enum Status:
    ROW = 0
    SKIPPED = 1    # blank, a comment, or the header again
    IRREGULAR = 2  # too few or too many cells

ctypedef const unsigned char *Cursor

cdef struct Span:
    Cursor start
    int64_t size
    uint64_t digest

cdef double[23] POWERS
for power in range(23):
    POWERS[power] = float(f"1e{power}")
cdef uint64_t NAN_BITS = 0x7ff8000000000000ULL


@cython.final
cdef class Texts:
    """The distinct texts seen so far, in an open-addressing hash table."""

    cdef Span *spans
    cdef int64_t *table  # 1 + index into spans, or 0
    cdef int64_t count, room, last

    def __dealloc__(self):
        free(self.spans)
        free(self.table)

    cdef int grow(self) except -1 nogil:
        cdef int64_t room = max(4 * self.room, 256), index
        cdef uint64_t slot
        cdef Span *spans = <Span *>realloc(self.spans, room // 2 * sizeof(Span))
        if spans != NULL:
            self.spans = spans
        free(self.table)
        self.table, self.room = <int64_t *>calloc(room, sizeof(int64_t)), room
        if spans == NULL or self.table == NULL:
            with gil:
                raise MemoryError
        for index in range(self.count):
            slot = spans[index].digest
            while self.table[slot & (room - 1)]:
                slot += 1
            self.table[slot & (room - 1)] = index + 1
        return 0

    cdef inline bint holds(self, int64_t index, Cursor start, int64_t size) noexcept nogil:
        cdef int64_t i
        if self.spans[index].size != size:
            return False
        for i in range(size):
            if self.spans[index].start[i] != start[i]:
                return False
        return True

    cdef inline int64_t index(self, Cursor start, int64_t size) except -1 nogil:
        cdef uint64_t digest = 0xcbf29ce484222325ULL, slot
        cdef int64_t i
        if self.count and self.holds(self.last, start, size):
            return self.last
        if 2 * self.count >= self.room:
            self.grow()
        for i in range(size):
            digest = (digest ^ start[i]) * 0x100000001b3ULL
        slot = digest = digest ^ (digest >> 29)
        while self.table[slot & (self.room - 1)]:
            self.last = self.table[slot & (self.room - 1)] - 1
            if self.holds(self.last, start, size):
                return self.last
            slot += 1
        self.spans[self.count], self.last = Span(start, size, digest), self.count
        self.count += 1
        self.table[slot & (self.room - 1)] = self.count
        return self.last


cdef inline bint is_digit(Cursor at, Cursor stop) noexcept nogil:
    return at < stop and <unsigned char>(at[0] - 48) < 10


cdef inline bint parse_eight_digits(Cursor at, uint64_t *whole) noexcept nogil:
    """Most coordinates have so many. They are taken as one word, in which neighbours are joined into twos and fours."""
    cdef uint64_t word = 0
    cdef int i
    for i in range(8):
        word |= <uint64_t>at[i] << (8 * i)
    word ^= 0x3030303030303030ULL
    if (word | (word + 0x7676767676767676ULL)) & 0x8080808080808080ULL:  # Some byte is over 9.
        return False
    word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ffULL
    word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffffULL
    whole[0] = (word * 10000 + (word >> 32)) & 0xffffffffULL
    return True


cdef inline Cursor parse_integer(Cursor at, Cursor stop, double *value) noexcept nogil:
    """Returns the end of the number, or NULL."""
    cdef Cursor first = at
    cdef uint64_t whole = 0
    if stop - at >= 8 and parse_eight_digits(at, &whole):
        at += 8
    while is_digit(at, stop):
        whole = 10 * whole + (at[0] - 48)
        at += 1
    if at == first or at - first > 15:
        return NULL
    value[0] = <double><int64_t>whole
    return at + 2 if stop - at >= 2 and at[0] == b"." and at[1] == b"0" else at


cdef inline Cursor parse_number(Cursor at, Cursor stop, double *value) noexcept nogil:
    """Correctly rounded up to 15 digits, and within two units in the last place beyond."""
    cdef bint negative = at < stop and at[0] == b"-", lowers
    cdef int64_t whole = 0, exponent = 0, written = 0, digits = 0
    at += negative
    while is_digit(at, stop) and digits < 18:
        whole, digits, at = 10 * whole + (at[0] - 48), digits + 1, at + 1
    if at < stop and at[0] == b".":
        at += 1
        while is_digit(at, stop):
            if whole < 100000000000000000LL:
                whole, exponent = 10 * whole + (at[0] - 48), exponent - 1
            digits, at = digits + 1, at + 1
    if not digits:
        return NULL
    if stop - at > 2 and at[0] | 32 == b"e" and (at[1] == b"-" or at[1] == b"+") and is_digit(at + 2, stop):
        lowers, at = at[1] == b"-", at + 2
        while is_digit(at, stop) and written < 1000:
            written, at = 10 * written + (at[0] - 48), at + 1
        exponent += -written if lowers else written
    if not -22 <= exponent <= 22:
        return NULL
    value[0] = whole / POWERS[-exponent] if exponent < 0 else whole * POWERS[exponent]
    value[0] *= 1 - 2 * negative
    return at


cdef inline Cursor parse(int8_t kind, Cursor at, Cursor stop, double *value) noexcept nogil:
    if kind == NUMBER:
        return parse_number(at, stop, value)
    return parse_integer(at, stop, value) if kind == INTEGER else NULL


cdef inline bint is_padding(unsigned char byte, unsigned char delimiter) noexcept nogil:
    return byte == b" " or byte == b"\r" or (byte == b"\t" and delimiter != b"\t")


cdef inline bint ends_cell(unsigned char byte, unsigned char delimiter) noexcept nogil:
    return byte == delimiter or (delimiter == b" " and byte == b"\t")


cdef inline Cursor find_cell(Cursor at, Cursor stop, unsigned char delimiter, Span *cell) noexcept nogil:
    """The cell without its padding and quotes. Returns its delimiter's place, or ``stop``."""
    cdef Cursor end
    while at < stop and is_padding(at[0], delimiter):
        at += 1
    cell.start = at
    if at < stop and at[0] == b'"':
        at += 1
        while at < stop and (at[0] != b'"' or (at + 1 < stop and at[1] == b'"')):
            at += 1 + (at[0] == b'"')
    while at < stop and not ends_cell(at[0], delimiter):
        at += 1
    end = at
    while end > cell.start and is_padding((end - 1)[0], delimiter):
        end -= 1
    if end - cell.start >= 2 and cell.start[0] == b'"' and (end - 1)[0] == b'"':
        cell.start, end = cell.start + 1, end - 1
    cell.size = end - cell.start
    return at


cdef inline bint is_blank(Cursor at, Cursor stop, unsigned char delimiter) noexcept nogil:
    while at < stop and (at[0] <= b" " or at[0] == delimiter or at[0] == b'"'):
        at += 1
    return at == stop


cdef inline bint is_repeated(Span label, Cursor at, unsigned char delimiter) noexcept nogil:
    cdef int64_t i
    for i in range(label.size):
        if at[i] != label.start[i]:
            return False
    return at[label.size] == delimiter


def count_lines(const unsigned char[::1] data, Py_ssize_t begin, Py_ssize_t end):
    """Lines in ``data[begin:end]``, with an unfinished last one."""
    cdef Py_ssize_t i, low = begin, count = 0
    cdef uint8_t in_block  # A count of one byte makes for quick vector code.
    cdef Cursor bytes_ = &data[0]
    with nogil:
        while low < end:
            in_block = 0
            for i in range(low, min(low + 240, end)):
                in_block += bytes_[i] == b"\n"
            count, low = count + in_block, low + 240
    return count + (end > begin and data[end - 1] != b"\n")


def scan(const unsigned char[::1] data, Py_ssize_t begin, Py_ssize_t end, unsigned char delimiter, bytes header,
         const int8_t[::1] kinds, Py_ssize_t needed, double[:, :] out, uint8_t[::1] status,
         int64_t part, int64_t parts):
    """Fill a column of ``out`` and an entry of ``status`` for each line; ``out`` has a row for each used kind.

    A line has ``needed`` to ``len(kinds)`` cells. A space as delimiter means any run of spaces and tabs.
    Returns the distinct texts; the NaN for text i holds ``i * parts + part``.
    """
    cdef Texts texts = Texts()
    cdef Cursor at = &data[0] + begin
    cdef Cursor last = &data[0] + end
    cdef Cursor title = header
    cdef Cursor stop
    cdef Cursor after
    cdef Py_ssize_t line, column, used, title_size = len(header), width = kinds.shape[0]
    cdef Span cell, label = Span(NULL, 0, 0)  # The first cell is mostly a chromosome, and the same as the last line's.
    cdef double value = 0, label_value = 0
    cdef uint64_t bits
    with nogil:
        for line in range(status.shape[0]):
            stop = <Cursor>memchr(at, b"\n", last - at)
            stop = last if stop == NULL else stop
            status[line] = ROW
            if is_blank(at, stop, delimiter) or at[0] == b"#" or (
                stop - at == title_size and at[0] == title[0] and memcmp(at, title, title_size) == 0
            ):
                status[line], at = SKIPPED, stop + 1
                continue
            column = used = 0
            while column < width and at <= stop:
                if column == 0 and 0 < label.size < stop - at and is_repeated(label, at, delimiter):
                    after, value = at + label.size, label_value
                else:
                    after = parse(kinds[column], at, stop, &value)
                if after == NULL or (after < stop and after[0] != delimiter):
                    after = find_cell(at, stop, delimiter, &cell)
                    if delimiter == b" " and cell.start == stop:
                        at = stop + 1
                        break
                    if kinds[column] and (
                        parse(kinds[column], cell.start, cell.start + cell.size, &value) != cell.start + cell.size
                    ):
                        bits = NAN_BITS | (texts.index(cell.start, cell.size) * parts + part)
                        memcpy(&value, &bits, 8)
                        if column == 0 and cell.start == at and cell.start + cell.size == after:
                            label, label_value = cell, value
                if kinds[column]:
                    out[used, line] = value
                    used += 1
                column, at = column + 1, after + 1
            if column < needed or (at < stop and not is_blank(at, stop, delimiter)):
                status[line] = IRREGULAR
            at = stop + 1
    return [texts.spans[index].start[:texts.spans[index].size] for index in range(texts.count)]
