# Builds the website from a copy of the sources, which it edits. tools/site.sh gives the two
# folders.
sources <- commandArgs(TRUE)[1]
site <- commandArgs(TRUE)[2]
options(pkgdown.internet = FALSE, repos = character())

edit_text <- function(path, change) {
  writeLines(change(paste(readLines(path, encoding = "UTF-8"), collapse = "\n")), path)
}

# pkgdown takes Markdown pages only from the root, and puts the vignettes elsewhere.
stopifnot(file.copy(Sys.glob(file.path(sources, "docs", "*.md")), sources))
for (page in Sys.glob(file.path(sources, "*.md"))) {
  edit_text(page, function(text) {
    text <- gsub("\\]\\((\\.\\./)?vignettes/(\\w+)\\.Rmd", "](articles/\\2.html", text)
    text <- gsub("](NEWS.md", "](news/index.html", text, fixed = TRUE)
    text <- gsub("[.]md#", ".html#", text)
    gsub("\\]\\((docs|\\.\\.)/", "](", text)
  })
}

pkgdown::build_site(
  sources,
  override = list(destination = site),
  install = FALSE,
  new_process = FALSE,
  preview = FALSE
)

# The pages link to the rows behind their figures.
stopifnot(file.copy(file.path(sources, "docs", "results"), site, recursive = TRUE))

# pkgdown leaves formulas to a script from the network. R's own copy of KaTeX needs none.
stopifnot(file.copy(file.path(R.home("doc"), "html", "katex"), site, recursive = TRUE))
typesetter <- "<link rel='stylesheet' href='ROOTkatex/katex.css'>
<script src='ROOTkatex/katex.js'></script>
<script>for (const span of document.querySelectorAll('span.tex')) {
  const text = span.textContent;
  katex.render(text.slice(2, -2), span, { displayMode: text[1] !== '(' });
}</script></body>"
code <- "<(pre|code|script|head)\\b.*?</\\1>(*SKIP)(*FAIL)"
formula <- paste0("(?s)", code, "|(\\\\[([].*?\\\\[])]|\\$\\$.*?\\$\\$)")
for (page in list.files(site, "[.]html$", recursive = TRUE)) {
  edit_text(file.path(site, page), function(text) {
    text <- gsub(formula, "<span class='tex'>\\2</span>", text, perl = TRUE)
    text <- gsub("<script src=\"[^\"]*mathjax[^>]*></script>", "", text)
    root <- if (dirname(page) == ".") "" else "../"
    sub("</body>", gsub("ROOT", root, typesetter), text, fixed = TRUE)
  })
}
