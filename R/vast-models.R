# VAST's arguments that choose a model, as this package's settings and arguments.

#' A call in which those arguments have been replaced
#' @param call List of `settings` and `arguments`.
#' @noRd
translate_models <- function(call) {
  if (!inherits(call$settings, "fishfield_index_settings")) {
    return(call)
  }
  steps <- list(with_own_names, translate_observations, translate_expansion, translate_categories,
                translate_contrasts, translate_method, translate_map)
  Reduce(function(call, step) step(call), steps, call)
}

#' A call with one argument in place of another of VAST's, which is dropped
#'
#' @param from,to Strings: their names.
#' @param value Any object, or `NULL` if VAST's argument asks for nothing.
#' @param place `"arguments"` or `"settings"`: where the new one goes.
#' @inheritParams translate_models
#' @noRd
replace_argument <- function(call, from, to, value, place = "arguments") {
  force(value)
  call$arguments <- call$arguments[!rlang::names2(call$arguments) %in% from]
  if (is.null(value)) {
    return(call)
  }
  old <- call[[place]][[to]]
  if (!is.null(old) && !isFALSE(old) && !identical(old, value)) {
    abort_input("Give {.arg {from}} or {.arg {to}}, not both.")
  }
  call[[place]][[to]] <- value
  call
}

#' The arguments that differ from ours in little but their names
#' @inheritParams translate_models
#' @noRd
with_own_names <- function(call) {
  given <- call$arguments
  unless_zero <- function(value) if (!isTRUE(all(value == 0))) value
  fishing <- unless_zero(given[["F_ct"]])
  start <- given[["F_init"]] %||% 1
  if (!isTRUE(start %in% 1:2)) abort_input("{.arg F_init} must be 1 or 2.")
  call <- replace_argument(call, "Use_REML", "reml", place = "settings",
                           if (check_flag(given[["Use_REML"]] %||% FALSE, "Use_REML")) TRUE)
  call <- replace_argument(call, "Npool", "pool_below", unless_zero(given[["Npool"]]), "settings")
  call <- replace_argument(call, "PredTF_i", "held_out", unless_zero(given[["PredTF_i"]]))
  call <- replace_argument(call, "Z_gm", "axes", given[["Z_gm"]])
  call <- replace_argument(call, "F_ct", "fishing_mortality",
                           if (!is.null(fishing)) as.matrix(fishing))
  replace_argument(call, "F_init", "fished_before", if (start == 2 && !is.null(fishing)) TRUE)
}

#' The names that a call's categories will have, in their order
#' @inheritParams translate_models
#' @noRd
call_categories <- function(call) {
  given <- call$arguments
  values <- given[["c_iz"]] %||% given[["data"]][["Category"]] %||% 1
  values <- if (is.factor(values)) values else c(as.matrix(values))
  values <- values[!is.na(values)]
  levels(as_categories(values, given[["category_names"]], !is.null(given[["c_iz"]]), "c_iz",
                       seq_along(values)))
}

#' An `ObsModel` matrix as a list by category, or by `Data_type` where `e_i` says so
#' @inheritParams translate_models
#' @noRd
translate_observations <- function(call) {
  given <- call$arguments
  model <- given[["ObsModel_ez"]] %||% call$settings$ObsModel
  types <- given[["e_i"]]
  call <- replace_argument(call, c("ObsModel_ez", "e_i"), "ObsModel", NULL)
  call$settings$ObsModel <- model
  is_listed <- is.matrix(model) && nrow(model) > 1
  first <- if (!is.null(given[["c_iz"]])) as.matrix(given[["c_iz"]])[, 1]
  if (is.null(types) || isTRUE(all(types == (first %||% 0)))) {
    if (is_listed) {
      names <- call_categories(call)
      if (length(names) != nrow(model)) {
        abort_input("{.arg ObsModel} has {nrow(model)} rows, but there {?is/are} {length(names)}
                     categor{?y/ies}. Give {.arg e_i} to say which row each sample takes.")
      }
      call$settings$ObsModel <- stats::setNames(split(unname(model), seq_along(names)), names)
    }
    return(call)
  }
  n <- if (is_listed) nrow(model) else max(types) + 1
  if (!is.numeric(types) || !all(types %in% (seq_len(n) - 1))) {
    abort_input("{.arg e_i} must number the rows of {.arg ObsModel} from 0.")
  }
  entries <- if (is_listed) split(unname(model), seq_len(n)) else rep(list(c(model)), n)
  names(entries) <- paste("type", seq_len(n))
  call$settings$ObsModel <- entries[sort(unique(types)) + 1]
  call <- with_column(call, "Data_type", names(entries)[types + 1])
  # VAST has one dispersion for each type, whatever the category.
  if (length(call_categories(call)) > 1) {
    parameters <- unfitted_model(call)$model$parameters
    own <- parameters[parameters$role == "dispersion", ]
    groups <- split(own$label, (own$slot - 1) %/% length(call_categories(call)))
    call$arguments$shared <- c(call$arguments[["shared"]], unname(groups))
  }
  call
}

#' A call whose survey has one more column
#'
#' @param name String.
#' @param values Vector, with a value for each row.
#' @inheritParams translate_models
#' @noRd
with_column <- function(call, name, values) {
  table <- call$arguments[["data"]] %||% as_table(list(), length(values))
  if (nrow(table) != length(values)) {
    abort_input("{.field {name}} has {length(values)} values, but the survey has {nrow(table)}
                 rows.")
  }
  table[[name]] <- values
  call$arguments$data <- table
  call
}

#' The model that a call sets up, without its `Map`. The fit itself repeats any message
#' @inheritParams translate_models
#' @noRd
unfitted_model <- function(call) {
  arguments <- Filter(Negate(is.null), call$arguments)
  arguments[c("Map", "startpar", "lower", "upper")] <- NULL
  arguments$run_model <- FALSE
  suppressMessages(suppressWarnings(rlang::exec(fit_model, call$settings, !!!arguments)))
}

#' `Expansion_cz` as the setting `expansion`
#' @inheritParams translate_models
#' @noRd
translate_expansion <- function(call) {
  codes <- call$arguments[["Expansion_cz"]]
  if (all(as.matrix(codes %||% 0)[, 1] %in% 0)) {
    return(replace_argument(call, "Expansion_cz", "expansion", NULL))
  }
  names <- call_categories(call)
  is_sound <- is.numeric(codes) && identical(dim(codes), c(length(names), 2L)) &&
    all(codes[, 1] %in% 0:4, codes[, 2] %in% (seq_along(names) - 1))
  if (!is_sound) {
    abort_input("{.arg Expansion_cz} needs a row for each of {length(names)} categor{?y/ies}: a code
                 from 0 to 4, and a category numbered from 0.")
  }
  own <- which(codes[, 1] > 0)
  entries <- Map(stats::setNames, names[codes[own, 2] + 1], expansion_kinds[codes[own, 1]])
  replace_argument(call, "Expansion_cz", "expansion", stats::setNames(entries, names[own]),
                   "settings")
}

#' Several columns of `c_iz` as the argument `combined`
#' @inheritParams translate_models
#' @noRd
translate_categories <- function(call) {
  codes <- call$arguments[["c_iz"]]
  if (NCOL(codes) == 1) {
    return(call)
  }
  codes <- as.matrix(codes)
  check_rows(is.na(codes[, 1]), "c_iz", "must have a category in its first column", "has none")
  names <- call_categories(call)
  member <- array(names[match(codes, sort(unique(c(codes))))], dim(codes))
  first <- same_rows(as.data.frame(member))
  sets <- lapply(unique(first), function(row) unique(member[row, !is.na(member[row, ])]))
  names(sets) <- vapply(sets, paste, "", collapse = " + ")
  call$arguments$c_iz <- names(sets)[match(first, unique(first))]
  call$arguments$category_names <- names
  sets <- sets[lengths(sets) > 1 & !duplicated(names(sets))]
  replace_argument(call, "several columns of c_iz", "combined", if (length(sets) > 0) sets)
}

#' `X_contrasts` as the contrasts of those factors of `covariate_data`
#' @inheritParams translate_models
#' @noRd
translate_contrasts <- function(call) {
  contrasts <- call$arguments[["X_contrasts"]]
  table <- call$arguments[["covariate_data"]]
  for (name in rlang::names2(contrasts)) {
    if (!name %in% names(table)) {
      abort_input("{.arg X_contrasts} names {.field {name}}, which {.arg covariate_data} lacks.")
    }
    values <- table[[name]]
    if (!is.factor(values)) values <- alphabetical_factor(as.character(values))
    own <- contrasts[[name]]
    if (is.function(own)) own <- own(levels(values))
    stats::contrasts(values, if (is.matrix(own)) ncol(own) else nlevels(values) - 1) <- own
    call$arguments$covariate_data[[name]] <- values
  }
  replace_argument(call, "X_contrasts", "covariate_data", NULL)
}

#' `Method` as the arguments `barrier` and `network`
#' @inheritParams translate_models
#' @noRd
translate_method <- function(call) {
  given <- call$arguments
  method <- given[["Method"]] %||% call$settings[["Method"]] %||% "Mesh"
  method <- check_choice(method, "Method", c("Mesh", "Barrier", "Stream_network"))
  call <- replace_argument(call, c("Method", "grid_size_km"), "Method", NULL)
  if (method == "Barrier") {
    call$settings$use_anisotropy <- FALSE
    call$arguments$barrier <- given[["barrier"]] %||% given[["map_data"]] %||% land_around(call)
    call$arguments$range_fraction <- given[["range_fraction"]] %||%
      read_options(call$settings)$range_fraction
    call$arguments$map_data <- NULL
  }
  if (method == "Stream_network" && is.null(given[["network"]])) translate_network(call) else call
}

#' The coast's land around a call's tows, as a polygon in degrees
#' @inheritParams translate_models
#' @noRd
land_around <- function(call) {
  given <- call$arguments
  tows <- given[["data"]]
  lat <- given[["Lat_i"]] %||% tows[["Lat"]]
  lon <- given[["Lon_i"]] %||% tows[["Lon"]]
  if (!is.numeric(lat) || !is.numeric(lon)) {
    abort_input("{.code Method = \"Barrier\"} needs tows in degrees, or the land as
                 {.arg barrier}.")
  }
  lon <- stats::na.omit(as.numeric(lon))
  box <- lapply(list(wrap_longitude(lon, lon[1]), as.numeric(lat)), function(degrees) {
    widen(range(degrees, na.rm = TRUE), 2 + diff(range(degrees, na.rm = TRUE)) / 2)
  })
  world <- world_land()
  near <- function(shift) {
    boxes <- world$boxes
    own <- boxes[, 1] + shift < box[[1]][2] & boxes[, 2] + shift > box[[1]][1] &
      boxes[, 3] < box[[2]][2] & boxes[, 4] > box[[2]][1]
    lapply(world$rings[own], function(ring) {
      sf::st_polygon(list(cbind(ring[, 1] + shift, ring[, 2])[c(seq_len(nrow(ring)), 1), ]))
    })
  }
  pieces <- do.call(c, lapply(c(-360, 0, 360), near))
  if (length(pieces) == 0) abort_input("{.code Method = \"Barrier\"} finds no land near the tows.")
  land <- sf::st_crop(sf::st_union(sf::st_buffer(sf::st_sfc(unname(pieces)), 0)),
                      xmin = box[[1]][1], xmax = box[[1]][2],
                      ymin = box[[2]][1], ymax = box[[2]][2])
  sf::st_set_crs(land, "OGC:CRS84")
}

#' VAST's tables of a stream network as ours. Its `input_grid` only gives each sample's node
#' @inheritParams translate_models
#' @noRd
translate_network <- function(call) {
  given <- call$arguments
  column <- function(what, name) {
    if (is.null(given[[what]])) abort_input("A stream network needs {.arg {what}}.")
    table <- plain_table(given[[what]], what)
    table[[find_column(table, name, what)]]
  }
  nodes <- column("Network_sz", "child_s")
  places <- match(nodes, column("Network_sz_LL", "child_s"))
  network <- data.frame(
    Node = nodes, Parent = column("Network_sz", "parent_s"),
    Distance_km = column("Network_sz", "dist_s"), Lat = column("Network_sz_LL", "Lat")[places],
    Lon = column("Network_sz_LL", "Lon")[places]
  )
  call <- with_column(call, "Node", column("input_grid", "child_i"))
  call$settings$Region <- "Stream_network"
  replace_argument(call, c("Network_sz", "Network_sz_LL", "input_grid"), "network",
                   network[order(nodes), ])
}
