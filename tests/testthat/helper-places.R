# Evenly scattered numbers in (0, 1) that leave the random seed alone.
scatter <- function(n, step) (seq_len(n) * step) %% 1

# Tows in a box of 4 by 2 degrees, and a grid of 800 cells over it.
box_tows <- function(lon = -165, lat = 57, n = 120) {
  data.frame(Year = rep_len(2001:2003, n), Lat = round(lat + 2 * scatter(n, 0.7548777) - 1, 4),
             Lon = round(lon + 4 * scatter(n, 0.5698403) - 2, 4), Catch_KG = rep_len(0:4, n),
             AreaSwept_km2 = 0.01)
}

box_grid <- function(lon = -165, lat = 57) {
  grid <- expand.grid(Lon = lon + seq(-1.95, 1.95, 0.1), Lat = lat + seq(-0.95, 0.95, 0.1))
  cbind(grid, Area_km2 = 50 + 10 * scatter(800, 0.618034), Depth = rep(1:40 * 5, 20))
}

box_domain <- function(settings = list(), ..., tows = box_tows()) {
  make_domain(survey_table(tows)$tows, c(settings, list(n_x = 20)), list(...))
}

with_column <- function(table, name, values, rows = NULL) {
  if (is.null(rows)) table[[name]] <- values else table[[name]][rows] <- values
  table
}

# The places that positions stand for.
rebuild_places <- function(mesh, positions) {
  corners <- c(t(mesh$graph$tv[positions$triangle + 1, , drop = FALSE]))
  unname(rowsum(mesh$loc[corners, ] * positions$weights,
                rep(seq_along(positions$triangle), each = 3)))
}
