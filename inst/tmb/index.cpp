// The index model written a second time, for TMB, so that the engine has an independent check.
// It favours being plain over being clever; index.R prepares its inputs.
#include <TMB.hpp>

enum Distribution {
  lognormal_sd = 1, gamma_cv = 2, lognormal_cv = 4, negative_binomial = 5, poisson = 7,
  generalised_gamma = 9, tweedie = 10, lognormal_poisson = 11
};
enum Structure { off = 0, correlated = -1, independent = -2 };  // positive: that many factors

// Categories by factors.
template <class Type>
matrix<Type> loadings(vector<Type> z, int structure, int categories) {
  matrix<Type> L(categories, structure < 0 ? categories : structure);
  L.setZero();
  int next = 0;
  for (int c = 0; c < categories; c++) {
    if (structure == independent) L(c, c) = z(c);
    for (int f = 0; f <= c && f < structure; f++) L(c, f) = z(next++);
    if (structure == correlated) {
      // The Cholesky factor of sd^2 rho^|c - c'|, with z = (2 atanh(rho), log sd).
      Type rho = tanh(z(0) / 2);
      if (c > 0) L.row(c) = L.row(c - 1) * rho;
      L(c, c) = exp(z(1)) * (c == 0 ? Type(1) : sqrt(1 - rho * rho));
    }
  }
  return L;
}

// One linear predictor: its design, and the effects that are filled in from the parameters.
template <class Type>
struct Predictor {
  matrix<Type> X_tows, X_cells, Q;  // X_cells has the cells of the first year, then the second...
  vector<int> structure;            // omega, epsilon, eta, beta
  matrix<Type> intercept, gamma, omega, epsilon, eta, xi;
  vector<Type> lambda;
  vector<int> xi_category, xi_covariate;

  Predictor(SEXP list) {
    X_tows = asMatrix<Type>(getListElement(list, "X_tows"));
    X_cells = asMatrix<Type>(getListElement(list, "X_cells"));
    Q = asMatrix<Type>(getListElement(list, "Q"));
    structure = asVector<int>(getListElement(list, "structure"));
    xi_category = asVector<int>(getListElement(list, "xi_category"));
    xi_covariate = asVector<int>(getListElement(list, "xi_covariate"));
  }

  // Everything but catchability, at a place with weights `w` on the vertices `v`.
  Type at(int c, int t, const matrix<int>& v, const matrix<Type>& w, int place,
          const matrix<Type>& X, int row) const {
    Type p = intercept(c, t);
    for (int j = 0; j < X.cols(); j++) p += X(row, j) * gamma(c, j);
    for (int corner = 0; corner < v.cols(); corner++) {
      int s = v(place, corner);
      Type field = omega(s, c) + epsilon(s + t * omega.rows(), c);
      for (int j = 0; j < xi.cols(); j++) {
        if (xi_category(j) == c) field += xi(s, j) * X(row, xi_covariate(j));
      }
      p += w(place, corner) * field;
    }
    return p;
  }
};

// Log density of a positive catch y whose mean is exp(log_mean).
template <class Type>
Type positive_catch(int distribution, Type y, Type log_mean, Type sigma, Type Q) {
  if (distribution == gamma_cv) {
    Type shape = 1 / (sigma * sigma);
    Type log_ratio = log(y * shape) - log_mean;
    return shape * log_ratio - exp(log_ratio) - lgamma(shape) - log(y);
  }
  if (distribution == generalised_gamma) {
    // log y = mu + (sigma / Q) log(g / k), where g is gamma with shape k = 1 / Q^2.
    Type k = 1 / (Q * Q), power = sigma / Q;
    Type mu = log_mean + power * log(k) - lgamma(k + power) + lgamma(k);
    Type log_g = log(k) + (log(y) - mu) / power;
    return k * log_g - exp(log_g) - lgamma(k) - log(y) - log(power * power) / 2;
  }
  if (distribution == lognormal_cv) sigma = sqrt(log(1 + sigma * sigma));
  return dnorm(log(y), log_mean - sigma * sigma / 2, sigma, true) - log(y);
}

// Reads the parameters of predictor k, in the order in which they appear in `par`.
#define PREDICTOR_PARAMETERS(k)                                                              \
  PARAMETER_MATRIX(beta##k##_ft); PARAMETER_MATRIX(gamma##k##_cp);                           \
  PARAMETER_VECTOR(lambda##k##_k); PARAMETER_VECTOR(L_eta##k##_z);                           \
  PARAMETER_VECTOR(L_omega##k##_z); PARAMETER_VECTOR(L_epsilon##k##_z);                      \
  PARAMETER_VECTOR(L_beta##k##_z); PARAMETER(logkappa##k);                                   \
  PARAMETER_VECTOR(Beta_mean##k##_c); PARAMETER_VECTOR(Beta_rho##k##_f);                     \
  PARAMETER_VECTOR(Epsilon_rho##k##_f); PARAMETER_VECTOR(log_sigmaXi##k##_cp);               \
  PARAMETER_MATRIX(omega##k); PARAMETER_MATRIX(epsilon##k); PARAMETER_MATRIX(eta##k);        \
  PARAMETER_MATRIX(xi##k)

#define OF_PREDICTOR(first, second) (k == 0 ? first : second)

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(catches);
  DATA_VECTOR(swept);
  DATA_IVECTOR(category);
  DATA_IVECTOR(year);
  DATA_IVECTOR(vessel);
  DATA_IMATRIX(tow_vertices);
  DATA_MATRIX(tow_weights);
  DATA_IMATRIX(cell_vertices);
  DATA_MATRIX(cell_weights);
  DATA_MATRIX(cell_position);
  DATA_MATRIX(cell_area);   // cells by strata
  DATA_IMATRIX(sampled);    // categories by years: 1 where some tow caught
  DATA_IMATRIX(certain);    // likewise: 1 where the encounter probability is fixed at 1
  DATA_SPARSE_MATRIX(C);
  DATA_SPARSE_MATRIX(C_inverse);
  DATA_SPARSE_MATRIX(G_east);   // the parts of G that multiply each entry of adj(H)
  DATA_SPARSE_MATRIX(G_cross);
  DATA_SPARSE_MATRIX(G_north);
  DATA_INTEGER(distribution);
  DATA_INTEGER(poisson_link);
  DATA_INTEGER(shared_rho);
  DATA_INTEGER(derived);    // 0 nothing, 1 the index, 2 centre of gravity and effective area too
  DATA_STRUCT(first, Predictor);
  DATA_STRUCT(second, Predictor);

  PARAMETER_VECTOR(ln_H_input);
  PREDICTOR_PARAMETERS(1);
  PREDICTOR_PARAMETERS(2);
  PARAMETER_MATRIX(logSigmaM);
  PARAMETER_VECTOR(tow_noise);

  int categories = certain.rows(), years = certain.cols(), vertices = C.rows();
  Type nll = 0;

  Type stretch = exp(ln_H_input(0)), shear = ln_H_input(1);
  Eigen::SparseMatrix<Type> G =
      ((1 + shear * shear) / stretch) * G_east - shear * G_cross + stretch * G_north;
  Eigen::SparseMatrix<Type> GCG = G * C_inverse * G;

  for (int k = 0; k < 2; k++) {
    Predictor<Type>& p = OF_PREDICTOR(first, second);
    const matrix<Type>& omega = OF_PREDICTOR(omega1, omega2);
    const matrix<Type>& epsilon = OF_PREDICTOR(epsilon1, epsilon2);
    const matrix<Type>& eta = OF_PREDICTOR(eta1, eta2);
    const matrix<Type>& beta = OF_PREDICTOR(beta1_ft, beta2_ft);
    const vector<Type>& rho = (k == 0 || shared_rho) ? Epsilon_rho1_f : Epsilon_rho2_f;
    p.xi = OF_PREDICTOR(xi1, xi2);

    if (omega.cols() + epsilon.cols() + p.xi.cols() > 0) {
      Type kappa2 = exp(2 * OF_PREDICTOR(logkappa1, logkappa2));
      Eigen::SparseMatrix<Type> Q = (kappa2 * C + Type(2) * G + GCG / kappa2) / Type(4 * M_PI);
      density::GMRF_t<Type> field(Q);
      for (int f = 0; f < omega.cols(); f++) nll += field(omega.col(f));
      for (int f = 0; f < epsilon.cols(); f++) {
        for (int t = 0; t < years; t++) {
          vector<Type> innovation = epsilon.col(f).segment(t * vertices, vertices);
          if (t > 0) {
            innovation -= rho(f) * epsilon.col(f).segment((t - 1) * vertices, vertices).array();
          }
          nll += field(innovation);
        }
      }
      for (int j = 0; j < p.xi.cols(); j++) {
        nll += field(p.xi.col(j));
        p.xi.col(j) *= exp(OF_PREDICTOR(log_sigmaXi1_cp, log_sigmaXi2_cp)(j));
      }
    }
    for (int j = 0; j < eta.size(); j++) nll -= dnorm(eta(j), Type(0), Type(1), true);

    p.intercept = beta;
    if (p.structure(3) != off) {
      for (int f = 0; f < beta.rows(); f++) {
        Type previous = 0, persistence = OF_PREDICTOR(Beta_rho1_f, Beta_rho2_f)(f);
        for (int t = 0; t < years; t++) {
          nll -= dnorm(beta(f, t), persistence * previous, Type(1), true);
          previous = beta(f, t);
        }
      }
      p.intercept = loadings(OF_PREDICTOR(L_beta1_z, L_beta2_z), p.structure(3), categories) * beta;
      p.intercept.colwise() += OF_PREDICTOR(Beta_mean1_c, Beta_mean2_c).matrix();
    }

    auto by_category = [&](const matrix<Type>& factors, const vector<Type>& z, int structure) {
      matrix<Type> effects(factors.rows(), categories);
      effects.setZero();
      matrix<Type> L = loadings(z, structure, categories);
      for (int f = 0; f < L.cols(); f++) {
        for (int c = f; c < (structure == independent ? f + 1 : categories); c++) {
          effects.col(c) += L(c, f) * factors.col(f);
        }
      }
      return effects;
    };
    p.omega = by_category(omega, OF_PREDICTOR(L_omega1_z, L_omega2_z), p.structure(0));
    p.epsilon = by_category(epsilon, OF_PREDICTOR(L_epsilon1_z, L_epsilon2_z), p.structure(1));
    p.eta = by_category(eta, OF_PREDICTOR(L_eta1_z, L_eta2_z), p.structure(2));
    p.gamma = OF_PREDICTOR(gamma1_cp, gamma2_cp);
    p.lambda = OF_PREDICTOR(lambda1_k, lambda2_k);
  }

  nll -= dnorm(tow_noise, Type(0), Type(1), true).sum();
  for (int i = 0; i < catches.size(); i++) {
    int c = category(i), t = year(i);
    if (!sampled(c, t)) continue;
    Type linear[2];
    for (int k = 0; k < 2; k++) {
      const Predictor<Type>& p = OF_PREDICTOR(first, second);
      linear[k] = p.at(c, t, tow_vertices, tow_weights, i, p.X_tows, i) + p.eta(vessel(i), c);
      for (int j = 0; j < p.Q.cols(); j++) linear[k] += p.Q(i, j) * p.lambda(j);
    }
    Type y = catches(i), log_swept = log(swept(i)), sigma = exp(logSigmaM(c, 0));
    bool caught = asDouble(y) > 0;

    if (distribution == tweedie) {
      // TMB's series aborts R at the absurd dispersions that a rejected Newton step can reach.
      Type log_dispersion = log_swept + linear[0], limit = 12;
      log_dispersion = CppAD::CondExpGt(log_dispersion, -limit, log_dispersion, -limit);
      log_dispersion = CppAD::CondExpLt(log_dispersion, limit, log_dispersion, limit);
      nll -= dtweedie(y, exp(log_swept + linear[0] + linear[1]), exp(log_dispersion),
                      1 + invlogit(logSigmaM(c, 0)), true);
      continue;
    }

    Type log_present = 0, log_absent = 0, log_mean = log_swept + linear[1];
    if (poisson_link) {
      log_absent = -exp(log_swept + linear[0]);
      if (!certain(c, t)) log_present = logspace_sub(Type(0), log_absent);
      log_mean += linear[0] - log_present;
    } else if (!certain(c, t)) {
      log_present = -logspace_add(Type(0), -linear[0]);
      log_absent = log_present - linear[0];
    }

    Type log_count;
    if (distribution == negative_binomial) {
      Type log_excess = log(sigma * exp(log_mean) + exp(logSigmaM(c, 1) + 2 * log_mean));
      log_count = dnbinom_robust(y, log_mean, log_excess, true);
    } else if (distribution == poisson) {
      log_count = dpois(y, exp(log_mean), true);
    } else if (distribution == lognormal_poisson) {
      log_count = dpois(y, exp(log_mean + sigma * tow_noise(i) - sigma * sigma / 2), true);
    } else {
      Type shape = logSigmaM(c, 1);
      nll -= caught ? log_present + positive_catch(distribution, y, log_mean, sigma, shape)
                    : log_absent;
      continue;
    }
    nll -= caught ? log_present + log_count : logspace_add(log_absent, log_present + log_count);
  }

  if (derived == 0) return nll;
  int cells = cell_area.rows(), strata = cell_area.cols();
  array<Type> index(categories, years, strata), effective_area(categories, years, strata);
  array<Type> centre(categories, years, 2);
  for (int c = 0; c < categories; c++) {
    for (int t = 0; t < years; t++) {
      vector<Type> density(cells);
      for (int g = 0; g < cells; g++) {
        int row = g + t * cells;
        Type p1 = first.at(c, t, cell_vertices, cell_weights, g, first.X_cells, row);
        Type p2 = second.at(c, t, cell_vertices, cell_weights, g, second.X_cells, row);
        if (poisson_link) density(g) = exp(p1 + p2);
        else density(g) = certain(c, t) ? exp(p2) : invlogit(p1) * exp(p2);
      }
      for (int l = 0; l < strata; l++) {
        vector<Type> biomass = cell_area.col(l).array() * density;
        Type total = biomass.sum();
        index(c, t, l) = total;
        effective_area(c, t, l) = total * total / (biomass * density).sum();
        for (int axis = 0; axis < 2 && l == 0; axis++) {
          centre(c, t, axis) = (biomass * cell_position.col(axis).array()).sum() / total;
        }
      }
    }
  }
  REPORT(index);
  ADREPORT(index);
  if (derived == 2) {
    REPORT(centre);
    REPORT(effective_area);
    ADREPORT(centre);
    ADREPORT(effective_area);
  }
  return nll;
}
