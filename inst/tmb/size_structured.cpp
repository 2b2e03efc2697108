// The size-structured model written a second time, for TMB, so that the engine has an independent
// check. It favours being plain over being clever; size_structured.R prepares its inputs.
#include <TMB.hpp>

template <class Type>
Type lognormal(Type amount, Type mean, Type sd) {
  return dnorm(log(amount), log(mean) - sd * sd / 2, sd, true) - log(amount);
}

// Less its value at a perfect fit.
template <class Type>
Type multinomial(vector<Type> seen, vector<Type> expected, Type count) {
  Type sum = 0;
  for (int k = 0; k < seen.size(); k++) {
    Type share = seen(k) / seen.sum();
    if (asDouble(share) > 0) sum += count * share * log(expected(k) / expected.sum() / share);
  }
  return sum;
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(middle);     // of each size
  DATA_IVECTOR(size);      // of each class
  DATA_IVECTOR(category);  // likewise
  DATA_VECTOR(natural);
  DATA_VECTOR(weight);
  DATA_VECTOR(spawning);
  DATA_VECTOR(recruit_share);
  DATA_VECTOR(fished);
  DATA_MATRIX(moves);
  DATA_INTEGER(pulse);
  DATA_VECTOR(area);
  DATA_VECTOR(given_selectivity);
  DATA_IVECTOR(takes_recruits);  // for each size

  DATA_IMATRIX(rate_of);     // knots by years: the place in log_fishing, or -1
  DATA_IVECTOR(rate_before);  // for each rate, the one that it steps from, or -1
  DATA_VECTOR(rate_gap);
  DATA_IVECTOR(catch_year);
  DATA_IVECTOR(catch_knot);  // -1 for all
  DATA_IVECTOR(catch_size);  // -1 for all
  DATA_IVECTOR(catch_in_kg);
  DATA_VECTOR(catch_amount);
  DATA_VECTOR(catch_limit);
  DATA_SCALAR(catch_sd);

  DATA_INTEGER(law);  // 0 lognormal, 1 and 2 Poisson-link lognormal and gamma, 3 lognormal-Poisson
  DATA_INTEGER(survey_in_kg);
  DATA_IVECTOR(tow_year);
  DATA_IVECTOR(tow_knot);
  DATA_IVECTOR(tow_category);
  DATA_VECTOR(swept);
  DATA_VECTOR(amount);

  // A parameter that the model does not have is empty.
  PARAMETER_VECTOR(log_recruitment);
  PARAMETER_VECTOR(log_median_recruitment);
  PARAMETER_VECTOR(log_sigma_recruitment);
  PARAMETER_VECTOR(log_initial);
  PARAMETER_VECTOR(sigma_recruits);
  PARAMETER_VECTOR(loading);  // of one factor
  PARAMETER_VECTOR(sigma_epsilon);
  PARAMETER_VECTOR(rho_size);
  PARAMETER_VECTOR(sigma_stage);
  PARAMETER_VECTOR(sigma_initial);
  PARAMETER_VECTOR(size_50);
  PARAMETER_VECTOR(log_slope);
  PARAMETER_VECTOR(log_sigma_fishing);
  PARAMETER_VECTOR(log_catch_at_size_sd);
  PARAMETER_VECTOR(survey_size_50);
  PARAMETER_VECTOR(survey_log_slope);
  PARAMETER_VECTOR(log_dispersion);
  PARAMETER_VECTOR(log_group_size);
  PARAMETER_VECTOR(logkappa);
  PARAMETER_ARRAY(state);  // vertices by classes by years: log density at knots, error elsewhere
  PARAMETER_VECTOR(log_fishing);
  PARAMETER_VECTOR(tow_effect);

  int classes = size.size(), sizes = middle.size(), knots = area.size(), years = rate_of.cols();
  bool spatial = logkappa.size() > 0;
  Type loss = 0;
  if (log_sigma_recruitment.size() > 0) {
    loss -= dnorm(log_recruitment, log_median_recruitment(0), exp(log_sigma_recruitment(0)), true).sum();
  }
  for (int r = 0; r < log_fishing.size(); r++) {
    if (rate_before(r) < 0) {
      loss -= dnorm(log_fishing(r), Type(-2), Type(3), true);
    } else {
      Type sd = exp(log_sigma_fishing(0)) * sqrt(rate_gap(r));
      loss -= dnorm(log_fishing(r), log_fishing(rate_before(r)), sd, true);
    }
  }
  vector<Type> selected = given_selectivity, seen(sizes);
  seen.fill(1);
  for (int l = 0; l < sizes; l++) {
    if (size_50.size() > 0) selected(l) = invlogit(exp(log_slope(0)) * (middle(l) - size_50(0)));
    if (survey_size_50.size() > 0) {
      seen(l) = invlogit(exp(survey_log_slope(0)) * (middle(l) - survey_size_50(0)));
    }
  }

  matrix<Type> later(classes, classes), first(classes, classes);
  for (int i = 0; spatial && i < classes; i++) {
    for (int j = 0; j < classes; j++) {
      int a = size(i), b = size(j);
      if (rho_size.size() > 0) {
        later(i, j) = (takes_recruits(a) ? sigma_recruits(0) : sigma_epsilon(0)) *
                      (takes_recruits(b) ? sigma_recruits(0) : sigma_epsilon(0));
        for (int step = 0; step < abs(a - b); step++) later(i, j) *= rho_size(0);
      } else {
        later(i, j) = loading(a) * loading(b) + Type(a == b) * sigma_epsilon(a) * sigma_epsilon(a);
      }
      if (i == j) later(i, j) += 0.02 * 0.02 + (sigma_stage * sigma_stage).sum();
      first(i, j) = later(i, j) + Type(i == j) * sigma_initial(0) * sigma_initial(0);
    }
  }

  array<Type> numbers(knots, classes, years), caught(knots, classes, years);
  matrix<Type> alive(knots, classes);
  vector<Type> biomass(years), spawning_biomass(years);
  biomass.setZero();
  spawning_biomass.setZero();
  array<Type> errors = state;
  for (int t = 0; t < years; t++) {
    for (int s = 0; s < knots; s++) {
      vector<Type> fishing(classes), expected(classes);
      for (int k = 0; k < classes; k++) {
        fishing(k) = 0;
        if (rate_of(s, t) >= 0) fishing(k) = fished(k) * selected(size(k)) * exp(log_fishing(rate_of(s, t)));
      }
      vector<Type> survival = exp(-natural - fishing);
      if (t > 0) {
        expected = moves * vector<Type>(alive.row(s)) + recruit_share * exp(log_recruitment(t - 1));
      } else if (log_initial.size() == classes) {
        for (int k = 0; k < classes; k++) expected(k) = exp(log_initial(category(k)));
      } else {
        matrix<Type> left = -moves * survival.matrix().asDiagonal();
        left.diagonal().array() += Type(1);
        vector<Type> steady = atomic::matinv(left) * recruit_share, all(log_initial.size());
        all.setZero();
        for (int k = 0; k < classes; k++) all(category(k)) += steady(k);
        for (int k = 0; k < classes; k++) {
          expected(k) = exp(log_initial(category(k))) * steady(k) / all(category(k));
        }
      }
      for (int k = 0; k < classes; k++) {
        Type n = spatial ? exp(state(s, k, t)) : expected(k);
        if (spatial) errors(s, k, t) += (t == 0 ? first : later)(k, k) / 2 - log(expected(k));
        numbers(s, k, t) = n;
        alive(s, k) = n * survival(k);
        caught(s, k, t) = pulse ? n * (1 - exp(-fishing(k))) * exp(-natural(k) / 2)
                                : n * (1 - survival(k)) * fishing(k) / (fishing(k) + natural(k));
        biomass(t) += area(s) * n * weight(k);
        spawning_biomass(t) += area(s) * n * weight(k) * spawning(k);
      }
    }
  }
  if (spatial) {
    DATA_SPARSE_MATRIX(C);
    DATA_SPARSE_MATRIX(G);
    DATA_SPARSE_MATRIX(GCG);
    Type kappa2 = exp(2 * logkappa(0));
    Eigen::SparseMatrix<Type> Q = (kappa2 * C + Type(2) * G + GCG / kappa2) / Type(4 * M_PI);
    using namespace density;
    GMRF_t<Type> field(Q);
    // Whitened among classes, which leaves TMB a far smaller tape than SEPARABLE() does.
    for (int start = 0; start < 2; start++) {
      Eigen::LLT<Eigen::Matrix<Type, -1, -1> > factor(start == 0 ? first : later);
      matrix<Type> root = factor.matrixL();
      for (int t = start; t < (start == 0 ? 1 : years); t++) {
        matrix<Type> white = errors.col(t).matrix();
        for (int k = 0; k < classes; k++) {
          for (int j = 0; j < k; j++) white.col(k) -= root(k, j) * white.col(j);
          white.col(k) /= root(k, k);
          loss += field(vector<Type>(white.col(k))) + white.rows() * log(root(k, k));
        }
      }
    }
  }

  auto landed = [&](int t, int knot, int l, bool in_kg) {
    Type sum = 0;
    for (int s = std::max(knot, 0); s < (knot < 0 ? knots : knot + 1); s++) {
      for (int k = 0; k < classes; k++) {
        if (l < 0 || size(k) == l) sum += area(s) * caught(s, k, t) * (in_kg ? weight(k) : Type(1));
      }
    }
    return sum;
  };
  for (int i = 0; i < catch_amount.size(); i++) {
    Type mean = landed(catch_year(i), catch_knot(i), catch_size(i), catch_in_kg(i));
    Type sd = catch_size(i) < 0 ? catch_sd : exp(log_catch_at_size_sd(0));
    if (asDouble(catch_amount(i)) > 0) {
      loss -= lognormal(catch_amount(i), mean, sd);
    } else {
      loss -= log(pnorm(log(catch_limit(i)), log(mean) - sd * sd / 2, sd));
    }
  }

  auto density = [&](int t, int s, int c, bool in_kg) {
    Type sum = 0;
    for (int k = 0; k < classes; k++) {
      if (category(k) == c) sum += seen(size(k)) * numbers(s, k, t) * (in_kg ? weight(k) : Type(1));
    }
    return sum;
  };
  for (int i = 0; i < amount.size(); i++) {
    Type sd = exp(log_dispersion(0));
    Type mean = swept(i) * density(tow_year(i), tow_knot(i), tow_category(i), survey_in_kg);
    if (law == 0) {
      loss -= lognormal(amount(i), mean, sd);
    } else if (law == 3) {
      loss -= dnorm(tow_effect(i), Type(0), Type(1), true);
      loss -= dpois(amount(i), mean * exp(sd * tow_effect(i) - sd * sd / 2), true);
    } else {
      Type groups = swept(i) * density(tow_year(i), tow_knot(i), tow_category(i), false) /
                    exp(log_group_size.sum());
      Type met = 1 - exp(-groups);
      if (asDouble(amount(i)) == 0) {
        loss += groups;
      } else {
        loss -= log(met) + (law == 1 ? lognormal(amount(i), mean / met, sd)
                                     : dgamma(amount(i), 1 / (sd * sd), mean / met * sd * sd, true));
      }
    }
  }

  if (!spatial) {
    DATA_MATRIX(survey_means);  // years by categories
    DATA_VECTOR(survey_sd);
    DATA_VECTOR(sample_size);
    DATA_MATRIX(catch_sizes);  // years by sizes
    for (int t = 0; t < years; t++) {
      vector<Type> expected(log_initial.size()), at_size(sizes), means = survey_means.row(t);
      for (int c = 0; c < expected.size(); c++) expected(c) = density(t, 0, c, survey_in_kg);
      for (int l = 0; l < sizes; l++) at_size(l) = landed(t, 0, l, false);
      loss -= lognormal(means.sum(), expected.sum(), survey_sd(t));
      loss -= multinomial(means, expected, sample_size(t));
      loss -= multinomial(vector<Type>(catch_sizes.row(t)), at_size, sample_size(t));
    }
  }
  DATA_INTEGER(report_all);
  ADREPORT(biomass);
  if (report_all) ADREPORT(spawning_biomass);
  return loss;
}
