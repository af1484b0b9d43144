// Prakash et al., "A Bayesian hierarchical model to understand the effect of
// terrain on wind turbine power curves": Eq. 8, with the priors of Table II or
// proper ones. Power is a fraction of rated; terrain and temperature are
// standardised.
//
// A turbine enters the likelihood through its records or through a quadratic
// summary of them. The summaries also steer the change of variables, which
// leaves the posterior as it is.
//
// Pedantic mode: theta_regression_raw, gamma_raw and curve_raw have their
// priors through what they make, and it misses that of tau, which is
// set by element. first, pull and step are filled in the order that they are
// read, and only the size of x steers a loop.
functions {
  #include functions/logistic_curve.stan
  #include functions/quadratic_summary.stan
  #include functions/whitening.stan
}
data {
  int<lower=1> T; // turbines
  int<lower=0> K; // terrain variables
  int<lower=2, upper=4> P; // theta1, theta2 and, with temperature, eta1, eta2
  matrix[T, K] terrain;

  // Records, in turbine order. A summarised turbine has none.
  int<lower=0> N;
  array[T] int<lower=0> n_records;
  vector[N] speed;
  vector[N] temperature;
  vector[N] power;

  // Each turbine's sum of squared residuals, expanded about `centre`.
  int<lower=1> N_total;
  array[P] vector[T] centre;
  vector[T] rss;
  array[P] vector[T] score;
  array[P, P] vector[T] curvature;
  array[P] vector<lower=0>[T] centre_variance;
  real<lower=0> sigma_guess;

  int<lower=0, upper=1> paper_priors;
  vector[P] level_mean; // of alpha, then gamma
  vector<lower=0>[P] level_precision; // zero is flat
  vector<lower=0>[P] spread_scale;
  real<lower=0> sigma_scale;
  real<lower=1> prior_dof;
}
transformed data {
  int n_tau = K > 0 ? 2 : 0;
  matrix[T, K + 1] design = append_col(rep_vector(1, T), terrain);
  matrix[N, P == 4 ? 5 : 2] monomials = logistic_monomials(speed, temperature, P);
  vector[T] summarised;
  array[T] int first;
  for (i in 1 : T) {
    summarised[i] = n_records[i] == 0;
    first[i] = i == 1 ? 1 : first[i - 1] + n_records[i - 1];
  }
}
parameters {
  real<offset=log(sigma_guess), multiplier=inv_sqrt(2.0 * N_total)> log_sigma;
  vector<multiplier=inv_sqrt(2.0 * T)>[P] log_spread;
  vector<lower=0>[n_tau] tau;
  array[2] vector[K + 1] theta_regression_raw;
  vector[P - 2] gamma_raw;
  array[P] vector[T] curve_raw;
}
transformed parameters {
  real sigma = exp(log_sigma);
  vector[P] spread = exp(log_spread); // sigma_theta, then sigma_eta
  vector[P] level; // alpha, then gamma
  array[2] vector[K] beta;
  array[P] vector[T] expected; // what terrain alone says of each turbine
  array[P] vector[T] curve; // theta, then eta
  real log_jacobian = 0;

  for (k in 1 : 2) {
    vector[K + 1] precision = rep_vector(level_precision[k], K + 1);
    if (K > 0) {
      precision[2 : ] = rep_vector(inv_square(spread[k] * tau[k]), K);
    }
    vector[K + 2] mapped = whitened_regression(
        theta_regression_raw[k], design, centre[k],
        centre_variance[k] + square(spread[k]),
        append_row(level_mean[k], rep_vector(0, K)), precision);
    vector[K + 1] coefficients = head(mapped, K + 1);
    level[k] = coefficients[1];
    beta[k] = tail(coefficients, K);
    expected[k] = design * coefficients; // Eq. 6
    log_jacobian += mapped[K + 2];
  }
  for (k in 3 : P) {
    vector[2] mapped = whitened_mean(gamma_raw[k - 2], centre[k],
                                     centre_variance[k] + square(spread[k]),
                                     level_mean[k], level_precision[k]);
    level[k] = mapped[1];
    expected[k] = rep_vector(level[k], T);
    log_jacobian += mapped[2];
  }
  {
    array[P + 1] vector[T] mapped = whitened_groups(curve_raw, expected, spread, centre,
                                                    score, curvature, sigma);
    curve = mapped[1 : P];
    log_jacobian += sum(mapped[P + 1]);
  }
}
model {
  target += log_jacobian;
  // Table II's 1 / variance is flat in the logarithm.
  if (!paper_priors) {
    target += student_t_lpdf(sigma | prior_dof, 0, sigma_scale) + log_sigma;
    target += student_t_lpdf(spread | prior_dof, 0, spread_scale) + sum(log_spread);
    target += normal_lpdf(level | level_mean, inv_sqrt(level_precision));
  }
  for (k in 1 : n_tau) {
    target += student_t_lpdf(tau[k] | prior_dof, 0, 1);
    target += normal_lpdf(beta[k] | 0, spread[k] * tau[k]);
  }
  for (k in 1 : P) {
    target += normal_lpdf(curve[k] | expected[k], spread[k]);
  }

  // Eq. 8's normal errors, as a sum of squares.
  real squares = dot_product(summarised,
                             quadratic_rss(curve, centre, rss, score, curvature));
  for (i in 1 : T) {
    if (n_records[i] > 0) {
      int last = first[i] + n_records[i] - 1;
      squares += squared_distance(
          power[first[i] : last],
          logistic_curve(monomials[first[i] : last], to_vector(curve[ : , i])));
    }
  }
  target += -N_total * log_sigma - squares / (2 * square(sigma));
}
