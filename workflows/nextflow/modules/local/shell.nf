// Returns one word for the shell, whatever the text holds.
def shellQuote(text) {
    return "'" + text.toString().replace("'", "'\\''") + "'"
}

// Nextflow hands a process one file where it was given a list of one.
def asList(files) {
    return files instanceof Collection ? files.toList() : [files]
}
