# A stream network in place of a mesh. Its nodes are the knots, and the cells of the grid too.

#' The domain of a network
#'
#' Each node has a flat triangle with its parent, and a place's whole weight is on its node.
#' @inheritParams make_domain
#' @noRd
network_domain <- function(tows, settings, options) {
  others <- intersect(names(options), setdiff(domain_options, c("network", "projargs")))
  region <- tolower(settings[["Region"]] %||% "User")[1]
  if (length(others) > 0 || !region %in% c("user", "stream_network")) {
    abort_input("A {.arg network} is its own region, grid and mesh, so leave out
                 {.arg {c(others, 'Region')[seq_len(max(1, length(others)))]}}.")
  }
  table <- check_places(input_table(options$network, "network", "places", "Year"), "network")
  network <- read_reaches(table)
  if (is.na(spelt_as("Area_km2", table))) table$Area_km2 <- network$distance
  table$Area_km2 <- grid_areas(table, "network")
  domain <- choose_projection(list(network = table, data = tows), settings[["zone"]], options)
  rows <- tows[["row"]] %||% seq_len(nrow(tows))
  domain$tows <- project_places(domain, tows, "data", rows)
  grid <- as_table(c(project_places(domain, table, "network"),
                     as.list(table)[!names(table) %in% c(place_columns, "Year")]))
  check_overlap(domain, grid)
  nodes <- seq_len(nrow(grid))
  parent <- ifelse(is.na(network$parent), nodes, network$parent)
  domain <- c(domain, list(
    grid = grid, grid_rows = nodes, strata = strata_cells(settings[["strata.limits"]], grid, nodes),
    knots = as_xy(grid), fine_scale = TRUE, network = network, cell_positions = at_nodes(nodes),
    mesh = list(loc = as_xy(grid),
                graph = list(tv = cbind(nodes, parent, parent, deparse.level = 0)))
  ))
  domain$tow_positions <- node_positions(domain, domain$tows, tows, rows)
  domain
}

#' Each node's `name`, its `parent`'s row or `NA`, its `distance` from that, and its `depth` from
#' its root
#' @param table Plain data frame: the user's network.
#' @noRd
read_reaches <- function(table) {
  column <- function(name) one_column(table[[find_column(table, name, "network")]], name)
  name <- label_keys(column("Node"))
  check_rows(is.na(column("Node")) | duplicated(name), "network$Node", "must name each node once",
             "is missing or repeated")
  given <- column("Parent")
  parent <- match(label_keys(given), name)
  is_root <- is.na(parent) & as_text(given) %in% c(NA, "0")
  check_rows(is.na(parent) & !is_root, "network$Parent", "must be a node, or NA at a river's mouth",
             "is neither")
  distance <- as_numbers(column("Distance_km"), "Distance_km", unit = "km")
  check_rows(!is_root & (is.na(distance) | distance <= 0), "network$Distance_km",
             "must be positive", "is not")
  # An endless reach joins nothing.
  parent[is.infinite(distance)] <- NA
  distance[!is.finite(distance)] <- 0
  if (all(is.na(parent))) abort_input("No node of {.arg network} has a parent.")
  depth <- distance * !is.na(parent)
  above <- parent
  for (step in seq_len(ceiling(log2(length(name))) + 1)) {
    depth <- depth + replace(depth[above], is.na(above), 0)
    above <- above[above]
  }
  check_rows(!is.na(above), "network$Parent", "must lead to a river's mouth", "leads into a loop")
  data.frame(name, parent, distance, depth)
}

#' The positions of some nodes
#' @param nodes Integer vector, from one.
#' @noRd
at_nodes <- function(nodes) list(triangle = nodes - 1L, weights = rep(c(1, 0, 0), length(nodes)))

#' Where places are in a network: at the `Node` that their table gives, or else the nearest
#'
#' @param table Data frame with a row for each place.
#' @inheritParams place_positions
#' @noRd
node_positions <- function(domain, places, table, rows = seq_len(nrow(places))) {
  column <- spelt_as("Node", table)
  if (is.na(column)) {
    return(at_nodes(nearest_row(places, domain$knots)$row))
  }
  nodes <- match(label_keys(table[[column]]), domain$network$name)
  check_rows(is.na(nodes), "Node", "must be a node of the network", "is not", rows)
  at_nodes(nodes)
}

#' The engine's `Reaches`
#'
#' @param network Data frame from `read_reaches()`.
#' @param log_kappa Integer: that parameter's number.
#' @noRd
network_precision <- function(network, log_kappa) {
  children <- which(!is.na(network$parent))
  list(network = list(log_kappa = log_kappa, children = children - 1L,
                      parents = network$parent[children] - 1L,
                      distances = network$distance[children]))
}
