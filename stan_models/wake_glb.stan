// GLB (Eq. 24): one spline regression for all turbines.
//
// Pedantic mode: beta_raw has its prior through beta, which is linear in it.
functions {
  #include functions/wake_priors.stan
}
data {
  #include blocks/wake_data.stan
}
transformed data {
  row_vector[B] farm_zy = rep_row_vector(1, T) * zy;
  matrix[B, B] farm_zz = to_matrix(rep_row_vector(1, T) * zz, B, B);
}
parameters {
  real<offset=log(sigma_guess), multiplier=inv_sqrt(2.0 * N)> log_sigma;
  vector[B] beta_raw;
}
transformed parameters {
  vector[B] beta = beta_guess + beta_spread * beta_raw;
}
model {
  real squares = yy - 2 * farm_zy * beta + dot_product(beta, farm_zz * beta);
  target += log_scale_prior(log_sigma, paper_priors) + std_normal_lpdf(beta);
  target += -N * log_sigma - 0.5 * squares * exp(-2 * log_sigma);
}
