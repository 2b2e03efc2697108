// The delay-difference model written a second time, for TMB, so that the engine has an independent
// check. It favours being plain over being clever; delay_difference.R prepares its inputs.
#include <TMB.hpp>

template <class Type>
Type biomass_per_recruit(Type survival, Type slope, Type intercept, Type weight) {
  return (weight - (weight - intercept) * survival) / ((1 - survival) * (1 - slope * survival));
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_SCALAR(natural_mortality);
  DATA_SCALAR(ford_slope);
  DATA_SCALAR(ford_intercept);
  DATA_SCALAR(recruit_weight);
  DATA_SCALAR(steepness);
  DATA_INTEGER(lag);  // 0 where recruitment does not depend on biomass
  DATA_VECTOR(area);
  DATA_VECTOR(catches);
  DATA_IVECTOR(fished);  // the years that have a catch
  DATA_SCALAR(catch_sd);
  DATA_SCALAR(sampling_cv);
  DATA_VECTOR(catchability);  // median, and the SD of its log
  DATA_IVECTOR(knot);
  DATA_IVECTOR(year);
  DATA_VECTOR(swept);
  DATA_VECTOR(count);
  DATA_IVECTOR(weighed);  // the tows that have a mean weight
  DATA_VECTOR(mean_weight);

  // A parameter that the model does not have is empty.
  PARAMETER(log_recruitment);
  PARAMETER(sigma_epsilon);
  PARAMETER_VECTOR(root_linear);
  PARAMETER_VECTOR(root_quadratic);
  PARAMETER(extra_weight_cv);
  PARAMETER_VECTOR(log_fishing);
  PARAMETER_VECTOR(log_sigma_fishing);
  PARAMETER_VECTOR(logkappa);
  PARAMETER_VECTOR(sigma_omega);
  PARAMETER_VECTOR(log_catchability);
  PARAMETER_VECTOR(omega);    // of unit variance, at the vertices; the knots come first
  PARAMETER_MATRIX(epsilon);  // likewise, by year

  int knots = area.size(), years = catches.size();
  Type loss = 0;
  vector<Type> typical(knots);
  typical.fill(exp(log_recruitment));
  if (omega.size() > 0) {
    DATA_SPARSE_MATRIX(C);
    DATA_SPARSE_MATRIX(G);
    DATA_SPARSE_MATRIX(GCG);
    Type kappa2 = exp(2 * logkappa(0));
    Eigen::SparseMatrix<Type> Q = (kappa2 * C + Type(2) * G + GCG / kappa2) / Type(4 * M_PI);
    density::GMRF_t<Type> field(Q);
    loss += field(omega);
    for (int t = 0; t < years; t++) loss += field(vector<Type>(epsilon.col(t)));
    for (int k = 0; k < knots; k++) typical(k) *= exp(sigma_omega(0) * omega(k));
  } else {
    for (int t = 0; t < years; t++) loss -= dnorm(epsilon(0, t), Type(0), Type(1), true);
  }

  vector<Type> fishing(years);
  fishing.setZero();
  for (int j = 0; j < fished.size(); j++) {
    fishing(fished(j)) = exp(log_fishing(j));
    if (j == 0 || log_sigma_fishing.size() == 0) continue;
    Type sd = exp(log_sigma_fishing(0)) * sqrt(Type(fished(j) - fished(j - 1)));
    loss -= dnorm(log_fishing(j), log_fishing(j - 1), sd, true);
  }
  vector<Type> survival = exp(-natural_mortality - fishing);

  Type virgin =
      biomass_per_recruit(exp(-natural_mortality), ford_slope, ford_intercept, recruit_weight);
  Type first = biomass_per_recruit(survival(0), ford_slope, ford_intercept, recruit_weight);
  Type h = steepness;
  Type first_recruits = lag == 0 ? Type(1) : (4 * h - (1 - h) * virgin / first) / (5 * h - 1);
  vector<Type> unfished = typical * exp(sigma_epsilon * sigma_epsilon / 2) * virgin;

  matrix<Type> N(knots, years), B(knots, years);
  vector<Type> biomass(years), recruitment(years);
  biomass.setZero();
  recruitment.setZero();
  for (int k = 0; k < knots; k++) {
    Type n = typical(k) * first_recruits / (1 - survival(0));
    Type b = typical(k) * first_recruits * first;
    for (int t = 0; t < years; t++) {
      Type recruits = typical(k) * exp(sigma_epsilon * epsilon(k, t));
      if (t < lag) {
        recruits *= first_recruits;
      } else if (lag > 0) {
        Type parents = B(k, t - lag) / unfished(k);
        recruits *= 4 * h * parents / (1 - h + (5 * h - 1) * parents);
      }
      Type s = survival(t == 0 ? 0 : t - 1);
      B(k, t) = b = s * (ford_intercept * n + ford_slope * b) + recruit_weight * recruits;
      N(k, t) = n = s * n + recruits;
      biomass(t) += area(k) * b;
      recruitment(t) += area(k) * recruits;
    }
  }

  for (int j = 0; j < fished.size(); j++) {
    int t = fished(j);
    Type expected = biomass(t) * (1 - survival(t)) * fishing(t) / (fishing(t) + natural_mortality);
    loss -= dnorm(log(catches(t)), log(expected), catch_sd, true) - log(catches(t));
  }

  Type q = catchability(0);
  if (log_catchability.size() > 0) {
    loss -= dnorm(log_catchability(0), log(q), catchability(1), true);
    q = exp(log_catchability(0));
  }
  for (int i = 0; i < count.size(); i++) {
    Type mean = q * swept(i) * N(knot(i), year(i)), y = count(i);
    if (root_linear.size() == 0) {
      loss -= y * log(mean) - mean - lgamma(y + 1);
    } else {
      // The variance is mean * (1 + excess). The floor keeps the size finite.
      Type excess = root_linear(0) * root_linear(0) + 1e-10 +
                    (root_quadratic(0) * root_quadratic(0) + 1e-10) * mean;
      Type size = mean / excess;
      loss -= lgamma(y + size) - lgamma(size) - lgamma(y + 1) + y * log(excess) -
              (y + size) * log(1 + excess);
    }
  }
  Type cv = sqrt(sampling_cv * sampling_cv + extra_weight_cv * extra_weight_cv);
  for (int j = 0; j < weighed.size(); j++) {
    int i = weighed(j);
    Type expected = B(knot(i), year(i)) / N(knot(i), year(i));
    loss -= dnorm(mean_weight(i), expected, cv * expected, true);
  }

  DATA_INTEGER(report_all);
  ADREPORT(biomass);
  if (report_all) {
    vector<Type> depletion = biomass / (area * unfished).sum();
    ADREPORT(recruitment);
    ADREPORT(depletion);
  }
  return loss;
}
