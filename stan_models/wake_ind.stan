// IND (Eq. 25): a spline regression for each turbine, with one noise level.
//
// Pedantic mode: beta_raw has its prior through beta, which is linear in it.
functions {
  #include functions/wake_priors.stan
}
data {
  #include blocks/wake_data.stan
  array[T] vector[B] own_guess;
  array[T] matrix[B, B] own_spread;
}
transformed data {
  array[T] matrix[B, B] own_zz;
  for (t in 1 : T) {
    own_zz[t] = to_matrix(zz[t], B, B);
  }
}
parameters {
  real<offset=log(sigma_guess), multiplier=inv_sqrt(2.0 * N)> log_sigma;
  array[T] vector[B] beta_raw;
}
transformed parameters {
  array[T] vector[B] beta;
  for (t in 1 : T) {
    beta[t] = own_guess[t] + own_spread[t] * beta_raw[t];
  }
}
model {
  real squares = yy;
  for (t in 1 : T) {
    squares += dot_product(beta[t], own_zz[t] * beta[t] - 2 * zy[t]');
    target += std_normal_lpdf(beta[t]);
  }
  target += log_scale_prior(log_sigma, paper_priors);
  target += -N * log_sigma - 0.5 * squares * exp(-2 * log_sigma);
}
