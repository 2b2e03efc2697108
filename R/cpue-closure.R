# Closures divide the ground into zones, and the years into periods.

closure_example <- "Such as {.code closure = list(depth = c(100, 200), from = 2005)} or
                    {.code closure = list(polygon = shape, years = 2005:2012)}."

#' A list of checked closures, each with its `depth`, `polygon` and the years when it is `shut`
#'
#' @param closure Any object: the user's closure, a list of them, or `NULL`.
#' @param years Integer vector: every year from the first to the last.
#' @noRd
read_closures <- function(closure, years) {
  if (is.null(closure)) {
    return(list())
  }
  several <- rlang::is_bare_list(closure) && length(closure) > 0 &&
    all(vapply(closure, rlang::is_bare_list, NA))
  lapply(if (several) unname(closure) else list(closure), read_one_closure, years)
}

#' @inheritParams read_closures
#' @noRd
read_one_closure <- function(closure, years) {
  if (!rlang::is_bare_list(closure) || !rlang::is_named(closure)) {
    abort_input(c("{.arg closure} must be a list that says where and when.", i = closure_example))
  }
  known <- c("depth", "polygon", "from", "to", "years")
  names(closure) <- vapply(names(closure), check_choice, "", "The names in closure", known)
  if (anyDuplicated(names(closure))) {
    abort_input("{.arg closure} gives {.field {names(closure)[duplicated(names(closure))]}} twice.
                 Several closures are a list of lists.")
  }
  if (is.null(closure[["depth"]]) && is.null(closure[["polygon"]])) {
    abort_input(c("{.arg closure} needs a {.field depth} band or a {.field polygon}.",
                  i = closure_example))
  }
  depth <- closure[["depth"]]
  if (!is.null(depth)) {
    depth <- as_numbers(depth, "closure$depth", unit = "m")
    if (length(depth) != 2 || !isTRUE(depth[1] < depth[2])) {
      abort_input("{.field closure$depth} must be two increasing numbers: shallow, then deep.")
    }
  }
  polygon <- if (!is.null(closure[["polygon"]])) check_polygon(closure$polygon, "closure$polygon")
  list(depth = depth, polygon = polygon, shut = closure_years(closure, years))
}

#' Which years a closure is in force
#' @inheritParams read_closures
#' @noRd
closure_years <- function(closure, years) {
  given <- intersect(c("years", "from", "to"), names(Filter(Negate(is.null), closure)))
  if (!toString(given) %in% c("years", "from", "from, to")) {
    abort_input(c("{.arg closure} needs either its {.field years}, or {.field from} and perhaps
                   {.field to}.", i = closure_example))
  }
  if (identical(given, "years")) {
    listed <- sort(unique(as_years(closure$years, "closure$years")), na.last = TRUE)
    # c(2005, 2010) is far more often meant as a range than as two years.
    if (length(listed) == 0 || anyNA(listed) || any(diff(listed) != 1)) {
      abort_input(c("{.field closure$years} must be consecutive years, like {.code 2005:2010}.",
                    i = "For ground that closed twice, give a list of two closures."))
    }
    ends <- range(listed)
  } else {
    ends <- c(check_count(closure$from, "closure$from", least = 0), Inf)
    if ("to" %in% given) ends[2] <- check_count(closure$to, "closure$to", least = ends[1])
  }
  shut <- years >= ends[1] & years <= ends[2]
  if (!any(shut)) {
    abort_input("The closure, from {ends[1]}, covers no year of the data, which run from
                 {min(years)} to {max(years)}.")
  }
  shut
}

#' Whether any closure has a part of some kind
#'
#' @param closures List from `read_closures()`.
#' @param kind `"depth"` or `"polygon"`.
#' @noRd
closed_by <- function(closures, kind) any(lengths(lapply(closures, `[[`, kind)) > 0)

#' Each place's zone, as a key with a bit for each closure that it is in
#'
#' @param depth Numeric vector or `NULL`.
#' @param places Data frame with `E_km` and `N_km`, or `NULL`.
#' @param n Integer: the number of places.
#' @inheritParams closed_by
#' @noRd
zone_keys <- function(closures, depth, places, n) {
  if (length(closures) > 30) {
    abort_input("Give at most 30 closures. Polygons that closed together can be one closure.")
  }
  key <- integer(n)
  for (k in seq_along(closures)) {
    band <- closures[[k]]$depth
    inside <- if (is.null(band)) rep(TRUE, n) else between_borders(depth, band[1], band[2])
    outline <- closures[[k]]$outline
    if (!is.null(outline)) inside <- inside & inside_polygon(places, outline)
    key <- key + inside * bitwShiftL(1L, k - 1L)
  }
  key
}

#' For each year, the key of the closures in force. A zone is shut when it shares a bit with that
#'
#' @param n_years Integer.
#' @inheritParams closed_by
#' @noRd
year_keys <- function(closures, n_years) {
  bits <- Map(function(closure, k) closure$shut * bitwShiftL(1L, k - 1L), closures,
              seq_along(closures))
  Reduce(`+`, bits, integer(n_years))
}

#' The factor `Zone`, which a formula may use
#' @param key Integer vector from `zone_keys()`.
#' @noRd
zone_factor <- function(key) {
  keys <- sort(unique(key))
  closures_of <- function(one) paste(which(intToBits(one) == 1), collapse = "+")
  labels <- ifelse(keys == 0, "open", paste("closure", vapply(keys, closures_of, "")))
  structure(match(key, keys), levels = labels, class = "factor")
}

#' Refuse closures that leave nothing to fit, and question those that close nothing
#'
#' @param key Integer vector: the zone of each tow, including those made while it was shut.
#' @param shut Logical vector: which tows were made while it was.
#' @param depth Numeric vector or `NULL`.
#' @inheritParams closed_by
#' @noRd
check_closure_cover <- function(closures, key, shut, depth) {
  span <- if (closed_by(closures, "depth")) {
    "The tows are from {signif(min(depth), 4)} to {signif(max(depth), 4)} m deep."
  }
  if (all(key > 0)) {
    abort_input(c("The closure covers every tow, so no open ground is left to follow.", i = span))
  }
  for (k in seq_along(closures)) {
    if (!any(bitwAnd(key[!shut], bitwShiftL(1L, k - 1L)) > 0)) {
      name <- if (length(closures) > 1) paste("Closure", k) else "The closure"
      warn_fishfield(c(paste(name, "covers no tow of a year when it was open."), i = span))
    }
  }
}

#' The closures in words
#'
#' @param years Integer vector.
#' @inheritParams closed_by
#' @noRd
describe_closures <- function(closures, years) {
  vapply(closures, function(closure) {
    where <- c(if (!is.null(closure$depth)) paste(closure$depth[1], "to", closure$depth[2], "m"),
               if (!is.null(closure$polygon)) "a polygon")
    paste0(paste(where, collapse = " within "), ", ",
           paste(unique(range(years[closure$shut])), collapse = " to "))
  }, "")
}
