# A population model's maps are of its own stock, whatever its survey measured.
#' @export
mapped_units.fishfield_population <- function(fit) { # nolint: object_name, object_length.
  density_units(if (density_output(fit) == "biomass_density") "kg" else "count")
}
