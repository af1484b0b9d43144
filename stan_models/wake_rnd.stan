// RND (Eq. 26): one spline regression, and an independent offset for each
// turbine. The last column of z is the constant that the offsets multiply.
//
// Pedantic mode: beta_raw, level_raw and offset_raw have their priors through
// beta and offsets.
functions {
  #include functions/wake_priors.stan
}
data {
  #include blocks/wake_data.stan
  vector[T] offset_guess;
  vector<lower=0>[T] n_records;
  vector[B] constant; // the beta of a curve that is 1 everywhere
}
transformed data {
  vector[T] information = n_records / square(sigma_guess);
}
parameters {
  real<offset=log(sigma_guess), multiplier=inv_sqrt(2.0 * N)> log_sigma;
  real log_tau;
  real level_raw;
  vector[B] beta_raw;
  vector[T] offset_raw;
}
transformed parameters {
  vector[T] variance = inv(information + exp(-2 * log_tau));
  vector[T] centre = variance .* information .* offset_guess;
  vector[T] shifted = centre + sqrt(variance) .* offset_raw;
  // The offsets' mean trades off with the curve, so it moves both. It has a
  // parameter of its own, and the mean of `shifted` only an auxiliary density.
  real surplus = dot_product(n_records, shifted) / N;
  real level = exp(log_tau) * level_raw / sqrt(T) - mean(shifted - surplus);
  vector[T] offsets = shifted - surplus + level;
  vector[B] beta = beta_guess + beta_spread * beta_raw - level * constant;
}
model {
  vector[P] shared = append_row(beta, 0);
  vector[P] one = append_row(rep_vector(0, B), 1);
  real squares = yy + sum(zz * to_vector(shared * shared') - 2 * (zy * shared))
                 + dot_product(offsets, 2 * (zz * to_vector(shared * one') - zy * one)
                                        + n_records .* offsets);
  target += 0.5 * sum(log(variance)) + log_tau;
  target += normal_lpdf(surplus | dot_product(n_records, centre) / N,
                        sqrt(dot_product(square(n_records), variance)) / N);
  target += log_scale_prior(log_sigma, paper_priors) + log_scale_prior(log_tau, paper_priors);
  target += std_normal_lpdf(beta) + normal_lpdf(offsets | 0, exp(log_tau));
  target += -N * log_sigma - 0.5 * squares * exp(-2 * log_sigma);
}
