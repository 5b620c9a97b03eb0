# The columns that a density plot shows when none are named.

# A table that is too wide to plot whole shows so many columns.
chosen_columns <- 6

# More levels could not be told apart in a panel.
most_shown_levels <- 30

# `by` is left out. Without `categories`, so are those beside two or more other columns.
columns_to_plot <- function(columns, fit, by = NULL, categories = TRUE) {
  if (!is.null(columns)) {
    columns <- setdiff(check_fit_columns(columns, fit), by)
    if (length(columns) == 0) {
      abort("`columns` has only `by`. Choose another, or leave out `by`.")
    }
    check_plot_width(length(columns))
    return(columns)
  }
  all <- setdiff(seq_along(fit$names), by)
  levels <- vapply(all, function(k) length(fit$types[[k]]$levels), 0)
  kept <- all[levels <= if (categories) most_shown_levels else 0]
  if (length(all) <= 2 || length(kept) == 0) {
    kept <- utils::head(all, 2)
  }
  if (length(kept) > most_plotted) {
    kept <- most_dependent(fit, kept, chosen_columns)
    inform(
      "The plot shows the ",
      length(kept),
      " columns of ",
      length(all),
      " that depend most on each other. Choose others with `columns`."
    )
  } else if (length(kept) < length(all)) {
    remedy <- if (categories) "" else ", or colour by one with `by`"
    left <- enumerate(ticked(fit$names[setdiff(all, kept)]))
    inform("The plot leaves out ", left, ". Show a category with `columns`", remedy, ".")
  }
  kept
}

# It starts with the pair that shares most information, and adds the column that shares most with
# those chosen. A derived column would only repeat its sources.
most_dependent <- function(fit, columns, count) {
  is_derived <- vapply(fit_kinds(fit)[columns], function(kind) isTRUE(kind$derived), NA)
  columns <- if (sum(!is_derived) >= count) columns[!is_derived] else columns
  shared <- pair_information(fit, columns)
  chosen <- drop(arrayInd(which.max(replace(shared, !upper.tri(shared), -1)), dim(shared)))
  while (length(chosen) < count) {
    chosen <- c(chosen, which.max(replace(rowSums(shared[, chosen]), chosen, -Inf)))
  }
  columns[sort(chosen)]
}
