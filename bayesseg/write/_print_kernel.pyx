"""Prints long tables of intervals and numbers."""

from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport copysign, fabs, floor, isnan
from libc.stdint cimport INT64_MIN, int64_t, uint64_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy

cdef enum:
    UNIT = 10000  # four decimals
    CELL_BYTES = 24
    NAME_BYTES = 16  # a name up to this long is copied in one move
    UTF8_BYTES = 4  # at most, for one character
    LONGEST_FLOAT = 320

cdef double LARGEST_PLAIN = 1e6

cdef struct Column:
    # Both are NULL in a column of strings.
    const int64_t *whole
    const double *real

cdef char[4 * UNIT + 4] DIGITS
cdef int entry
for entry in range(UNIT):
    DIGITS[4 * entry], DIGITS[4 * entry + 1] = 48 + entry // 1000, 48 + entry // 100 % 10
    DIGITS[4 * entry + 2], DIGITS[4 * entry + 3] = 48 + entry // 10 % 10, 48 + entry % 10


cdef inline char *put_integer(char *at, uint64_t number) noexcept nogil:
    cdef int zeros
    if number >= UNIT:
        at = put_integer(at, number // UNIT)
        memcpy(at, &DIGITS[4 * (number % UNIT)], 4)
        return at + 4
    zeros = (number < 1000) + (number < 100) + (number < 10)
    memcpy(at, &DIGITS[4 * number + zeros], 4)
    return at + 4 - zeros


cdef inline int64_t rounded(double value) noexcept nogil:
    return INT64_MIN if isnan(value) else <int64_t>(value * <double>UNIT + copysign(0.5, value))


cdef inline char *put_number(char *at, int64_t units) noexcept nogil:
    if units == INT64_MIN:
        memcpy(at, b"NA", 2)
        return at + 2
    at[0] = b"-"
    at, units = at + (units < 0), -units if units < 0 else units
    at = put_integer(at, units // UNIT)
    if units % UNIT == 0:
        return at
    at[0] = b"."
    memcpy(at + 1, &DIGITS[4 * (units % UNIT)], 4)
    at += 5
    while (at - 1)[0] == b"0":
        at -= 1
    return at


def print_rows(bytes chrom, const int64_t[::1] starts, const int64_t[::1] ends, const double[:, :] values,
               bint as_track):
    """Tab-separated lines, with ``values[column, row]`` to four decimals and NaN as NA.

    A track keeps the last of the rows that share a start, and joins abutting rows that print the same.
    """
    cdef Py_ssize_t rows = starts.shape[0], size = len(chrom), row = 0, column, following
    cdef bytes padded = chrom + bytes(NAME_BYTES)
    cdef const char *name = padded
    cdef char *text = <char *>malloc(rows * (size + CELL_BYTES * (2 + values.shape[0])) + NAME_BYTES)
    cdef char *at = text
    cdef int64_t start, units
    if text == NULL:
        raise MemoryError
    with nogil:
        while row < rows:
            start = starts[row]
            if as_track:
                row = last_at_start(starts, row)
                units = rounded(values[0, row])
                while row + 1 < rows and starts[row + 1] == ends[row]:
                    following = last_at_start(starts, row + 1)
                    if rounded(values[0, following]) != units:
                        break
                    row = following
            if size <= NAME_BYTES:
                memcpy(at, name, NAME_BYTES)
            else:
                memcpy(at, name, size)
            at[size] = b"\t"
            at = put_integer(at + size + 1, start)
            at[0] = b"\t"
            at = put_integer(at + 1, ends[row])
            for column in range(values.shape[0]):
                at[0] = b"\t"
                at = put_number(at + 1, rounded(values[column, row]))
            at[0] = b"\n"
            at, row = at + 1, row + 1
    try:
        return PyBytes_FromStringAndSize(text, at - text)
    finally:
        free(text)


cdef inline Py_ssize_t last_at_start(const int64_t[::1] starts, Py_ssize_t row) noexcept nogil:
    while row + 1 < starts.shape[0] and starts[row + 1] == starts[row]:
        row += 1
    return row


def print_table(list columns):
    """Returns tab-separated lines. A column is an array of whole numbers, an array of floats, or a list of strings.

    Floats get four decimals, rounded as Python rounds them, and NaN is NA.
    """
    cdef Py_ssize_t rows = len(columns[0]), width = len(columns), row, index, size, room = 1
    cdef Column *table = <Column *>calloc(width, sizeof(Column))
    cdef const int64_t[::1] whole
    cdef const double[::1] real
    cdef const char *cell
    cdef char *text = NULL
    cdef char *at
    if table == NULL:
        raise MemoryError
    try:
        for index, column in enumerate(columns if rows else []):
            room += rows * (CELL_BYTES + 1)
            if isinstance(column, list):
                room += UTF8_BYTES * sum(map(len, column))
            elif column.dtype.kind == "f":
                real = column
                table[index].real = &real[0]
                for row in range(rows):
                    room += LONGEST_FLOAT * (fabs(real[row]) >= LARGEST_PLAIN)
            else:
                whole = column
                table[index].whole = &whole[0]
        at = text = <char *>malloc(room)
        if text == NULL:
            raise MemoryError
        for row in range(rows):
            for index in range(width):
                if table[index].real != NULL:
                    at = put_fixed(at, table[index].real[row])
                elif table[index].whole != NULL:
                    at[0] = b"-"
                    at = put_integer(at + (table[index].whole[row] < 0), abs(table[index].whole[row]))
                else:
                    cell = PyUnicode_AsUTF8AndSize(columns[index][row], &size)
                    memcpy(at, cell, size)
                    at += size
                at[0] = b"\t" if index + 1 < width else b"\n"
                at += 1
        return PyBytes_FromStringAndSize(text, at - text)
    finally:
        free(table)
        free(text)


cdef char *put_fixed(char *at, double value) except NULL:
    """A value that is large, or too near to halfway for a product to tell, is left to Python."""
    cdef double scaled = fabs(value) * <double>UNIT
    cdef int64_t units
    cdef bytes printed
    if not fabs(value) < LARGEST_PLAIN or fabs(scaled - floor(scaled) - 0.5) < 1e-4:
        printed = b"NA" if isnan(value) else f"{round(<object>value, 4) + 0.0:.4f}".encode()
        memcpy(at, <const char *>printed, len(printed))
        return at + len(printed)
    units, at[0] = <int64_t>(scaled + 0.5), b"-"
    at = put_integer(at + (value < 0 and units > 0), units // UNIT)
    at[0] = b"."
    memcpy(at + 1, &DIGITS[4 * (units % UNIT)], 4)
    return at + 5
