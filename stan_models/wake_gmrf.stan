// The wake model of Eqs. 6-16. For each of K weather factors, all turbines
// share a shape gamma, and a Gaussian Markov random field eta scales it.
//
// Only their product is identified, so gamma is its least-squares direction
// plus a departure at right angles. The mean of eta trades off with beta, so
// the likelihood sees eta less its mean over the records.
//
// Pedantic mode: beta_raw, departure_raw and eta_raw have their priors through
// what they make, and dependence is uniform, as in the paper.
functions {
  #include functions/gmrf.stan
  #include functions/wake_priors.stan
}
data {
  #include blocks/wake_data.stan
  int<lower=1> K;
  int<lower=0> U; // departures of all shapes
  matrix[P, K] shape_guess;
  matrix[P * K, U] shape_axes;
  vector<lower=0>[U] departure_error;
  matrix[T, K] eta_guess;
  matrix<lower=0>[T, K] information;
  simplex[T] weight;

  // Eq. 8 at the bound of delta: across the wind, and along it.
  matrix[T, T] across;
  matrix[T, T] along;
}
parameters {
  real<offset=log(sigma_guess), multiplier=inv_sqrt(2.0 * N)> log_sigma;
  vector<multiplier=inv_sqrt(2.0 * T)>[K] log_tau;
  vector<lower=-1, upper=1>[2] dependence; // delta over its bound
  vector[B] beta_raw;
  vector[U] departure_raw;
  matrix[T, K] eta_raw;
}
transformed parameters {
  vector[B] beta = beta_guess + beta_spread * beta_raw;
  vector[U] departure = departure_error .* departure_raw;
  matrix[P, K] shape = shape_guess + to_matrix(shape_axes * departure, P, K);
  matrix[T, K] variance = inv(information + rep_matrix(exp(-2 * log_tau)', T));
  matrix[T, K] centre = variance .* information .* eta_guess;
  matrix[T, K] shifted = centre + sqrt(variance) .* eta_raw;
  row_vector[K] surplus = weight' * shifted;
  matrix[T, K] eta = shifted - rep_matrix(surplus, T);
}
model {
  matrix[P, K + 1] curves = append_col(append_row(beta, rep_vector(0, P - B)), shape);
  matrix[T, K + 1] loads = append_col(rep_vector(1, T), eta);
  real squares = yy - 2 * sum(loads .* (zy * curves));
  for (j in 1 : (K + 1)) {
    for (k in 1 : j) {
      squares += (j == k ? 1 : 2)
                 * dot_product(loads[ : , j] .* loads[ : , k],
                               zz * to_vector(curves[ : , j] * curves[ : , k]'));
    }
  }
  target += -N * log_sigma - 0.5 * squares * exp(-2 * log_sigma);
  target += gmrf_contrasts(eta, dependence[1] * across + dependence[2] * along, exp(log_tau));

  // The Jacobian of `shifted`, and an auxiliary density for the mean that it loses.
  target += 0.5 * sum(log(variance));
  target += normal_lpdf(surplus | weight' * centre, sqrt(square(weight)' * variance));

  target += std_normal_lpdf(beta) + std_normal_lpdf(departure);
  target += log_scale_prior(log_sigma, paper_priors);
  for (k in 1 : K) {
    target += log_scale_prior(log_tau[k], paper_priors);
  }
}
