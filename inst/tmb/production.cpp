// The spatial surplus-production model, as an independent check on the engine.
// A year is survey, catch, movement, growth and then process error.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(area);
  DATA_MATRIX(effort);  // Per square km, as cells by years.
  DATA_VECTOR(landed);
  DATA_SCALAR(catch_sd);
  DATA_IVECTOR(tow_cell);
  DATA_IVECTOR(tow_year);
  DATA_VECTOR(tow_catch);
  DATA_VECTOR(tow_swept);
  DATA_IVECTOR(from);
  DATA_IVECTOR(to);
  DATA_MATRIX(facing);  // Each border's width as seen from the four compass directions.
  DATA_INTEGER(steps);
  DATA_INTEGER(ricker);
  DATA_VECTOR(q_prior);  // Median and SD of the log; an SD of zero for none.
  DATA_SPARSE_MATRIX(M0);
  DATA_SPARSE_MATRIX(M1);
  DATA_SPARSE_MATRIX(M2);

  PARAMETER(log_rate);
  PARAMETER(log_capacity);
  PARAMETER(mu);
  PARAMETER(log_sigma_epsilon);
  PARAMETER(log_cv);
  PARAMETER(log_encounter_rate);
  PARAMETER_VECTOR(log_speed);
  PARAMETER(logkappa);
  PARAMETER(sigma_omega);
  PARAMETER(log_catchability);
  PARAMETER_VECTOR(unit_omega);
  PARAMETER_MATRIX(state);  // Log density at cells, and process error at the other vertices.
  PARAMETER_VECTOR(log_f);

  int cells = area.size(), years = landed.size();
  Type rate = exp(log_rate), kappa2 = exp(2 * logkappa);
  Eigen::SparseMatrix<Type> Q = (kappa2 * M0 + Type(2) * M1 + M2 / kappa2) / Type(4 * M_PI);
  density::GMRF_t<Type> field(Q);
  Type loss = field(unit_omega);
  vector<Type> omega = sigma_omega * unit_omega.head(cells);
  vector<Type> speed = exp(log_speed);
  vector<Type> crossing = facing * speed;

  // The density that is left after a year's fishing and movement.
  auto fish_and_move = [&](vector<Type> density, const vector<Type>& mortality) {
    density *= exp(-mortality);
    for (int step = 0; step < steps; step++) {
      vector<Type> next = density;
      for (int border = 0; border < from.size(); border++) {
        Type moved = crossing(border) * density(from(border)) / Type(steps);
        next(from(border)) -= moved / area(from(border));
        next(to(border)) += moved / area(to(border));
      }
      density = next;
    }
    return density;
  };

  vector<Type> expected(cells), log_biomass(years);
  for (int year = 0; year < years; year++) {
    bool fished = asDouble(landed(year)) > 0;
    vector<Type> mortality = effort.col(year).array() * (fished ? exp(log_f(year)) : Type(0));
    if (year == 0) {
      vector<Type> first = mu + omega / rate;
      expected = log(fish_and_move(exp(first), mortality));
    }
    vector<Type> error = state.col(year).array();
    vector<Type> density = exp(vector<Type>(error.head(cells)));
    error.head(cells) -= expected;
    loss += field(error / exp(log_sigma_epsilon)) + Type(error.size()) * log_sigma_epsilon;
    log_biomass(year) = log((area * density).sum());
    if (fished) {
      Type caught = (area * density * (Type(1) - exp(-mortality))).sum();
      loss -= dnorm(log(landed(year)), log(caught), catch_sd, true);
    }
    vector<Type> left = fish_and_move(density, mortality);
    for (int cell = 0; cell < cells; cell++) {
      Type room = ricker ? 1 - left(cell) / exp(log_capacity) : log_capacity - log(left(cell));
      expected(cell) = log(left(cell)) + rate * room + omega(cell);
    }
  }

  Type shape = exp(-2 * log_cv), encounter_rate = exp(log_encounter_rate);
  for (int tow = 0; tow < tow_catch.size(); tow++) {
    Type mean = tow_swept(tow) * exp(log_catchability + state(tow_cell(tow), tow_year(tow)));
    if (asDouble(tow_catch(tow)) > 0) {
      Type chance = 1 - exp(-encounter_rate * mean);
      loss -= log(chance) + dgamma(tow_catch(tow), shape, mean / chance / shape, true);
    } else {
      loss += encounter_rate * mean;
    }
  }
  if (asDouble(q_prior(1)) > 0) loss -= dnorm(log_catchability, log(q_prior(0)), q_prior(1), true);
  ADREPORT(log_biomass);
  return loss;
}
