# Tables with known classes. Each of the `names` has a package, a table, the column of its classes,
# and any that name a row or give the class away.
read_labelled <- function(names, rows = identity) {
  words <- strsplit(names, " ")
  read <- function(words) {
    home <- new.env()
    suppressMessages(utils::data(list = words[2], package = words[1], envir = home))
    table <- rows(as.data.frame(home[[words[2]]]))
    list(x = table[!names(table) %in% words[-(1:2)]], class = factor(table[[words[3]]]))
  }
  stats::setNames(lapply(words, read), vapply(words, `[`, "", 2))
}
