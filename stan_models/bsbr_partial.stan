// B-spline beta regression with partial pooling (Fig. 6): each turbine's
// coefficients scatter about the population's.
//
// Pedantic mode: M_raw, sigma_raw and deviation_raw have their priors through
// what they make. M and log(sigma) are linear in theirs, and log_jacobian is
// the Jacobian of the deviations.
functions {
  #include functions/bounded_beta.stan
  #include functions/preconditioning.stan
}
data {
  #include blocks/bsbr_data.stan
  #include blocks/bsbr_hierarchy.stan
  vector[D] M_guess;
  matrix[D, D] M_spread;
}
parameters {
  vector[D] M_raw;
  vector[G] sigma_raw;
  matrix[D, T] deviation_raw;
}
transformed parameters {
  vector[D] M = M_guess + M_spread * M_raw;
  vector[G] sigma = exp(log_sigma_guess + log_sigma_error .* sigma_raw);
  matrix[D, T] deviation;
  real log_jacobian;
  {
    matrix[D + 1, T] mapped = deviations(deviation_raw, rep_matrix(M, T),
                                         (sigma ./ exp(log_sigma_guess))[group],
                                         pull, shrink, spread, informed);
    deviation = mapped[1 : D];
    log_jacobian = sum(mapped[D + 1]);
  }
}
model {
  target += log_jacobian;
  target += normal_lpdf(M | 0, level_scale);
  target += normal_lpdf(log(sigma) | scale_location, scale_spread);
  target += normal_lpdf(to_vector(deviation) | 0, to_vector(rep_matrix(sigma[group], T)));
  matrix[D, T] theta = rep_matrix(base, T) + root * (rep_matrix(M, T) + deviation);
  #include blocks/bsbr_likelihood.stan
}
