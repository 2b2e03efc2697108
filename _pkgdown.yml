# docs/ holds the manual's own pages, so the site is built elsewhere.
destination: build/site

template:
  bootstrap: 5

reference:
  - title: Read a survey
    contents:
      - read_survey
      - read_grid
      - load_example
  - title: Choose and fit a model
    contents:
      - make_settings
      - distributions
      - production-model
      - assessment-data
      - delay-difference-model
      - size-structured-model
      - growth_matrix
      - fit_model
      - formula-terms
      - update.fishfield_fit
      - fit_models
  - title: Check a fit
    contents:
      - diagnose
      - residuals.fishfield_fit
      - design_index
      - cross_validate
      - review
      - residuals.fishfield_population
      - retrospective
      - hindcast
      - jitter_fit
      - profile.fishfield_fit
      - self_test
      - compare_movement
      - review-methods
      - objective_function
  - title: Get the results
    contents:
      - get_timeseries
      - calculate_proportion
      - tidy.fishfield_fit
      - fit-methods
      - get_effects
      - get_correlations
      - get_eof
      - get_interactions
      - get_range_edges
      - predict.fishfield_fit
      - draw_samples
  - title: Give advice
    contents:
      - stock-status
      - advise
      - reference_points
      - project
  - title: Hand results on
    contents:
      - export_index
      - write_report
      - plot_results
  - title: Draw one figure
    contents:
      - plot_index
      - plot_survey_totals
      - plot_timeseries
      - plot.fishfield_review
      - plot_data
      - plot_density
      - plot_extrapolation
      - plot_fields
      - plot_effects
      - plot_correlations
      - plot_anisotropy
      - plot_residuals
      - plot_kobe
      - plot_ofl
      - plot_recruitment
      - plot_sizes
      - plot.fishfield_projection
  - title: VAST's functions
    contents:
      - make_extrapolation_info
      - make_spatial_info
      - plot_maps
      - plot_biomass_index
      - sample_variable
      - Effect.fit_model
      - check_fit
      - strip_units
  - title: Simulate
    contents:
      - simulate.fishfield_fit
      - simulate_production
      - simulate_delay_difference
      - simulate_size_structured
  - title: Fleets and management
    contents:
      - simulate_fleet
      - fleet_species
      - plot_fleet
  - title: Standardise catch rates
    contents:
      - standardize_cpue
      - cpue-methods
      - predict.fishfield_cpue
      - compare_cpue
      - make_strata
      - simulate_logbooks
  - title: Priors and posteriors
    contents:
      - priors
      - prior_pc_matern
      - draw_posterior
      - posterior-methods
      - dic
      - compare_models
  - title: Change between seasons
    contents:
      - net_change
      - spread_tracks
      - plot_net_change
      - simulate_seasons
