// The metamodel (Eqs. 11-13): each turbine's coefficients follow its position.
// The rows of C are 1, x and y, and then any eigenfunctions of a Gaussian
// process. A turbine may also have its own deviation.
//
// Pedantic mode: M_raw, tau_raw, sigma_raw and deviation_raw have their priors
// through what they make. The logs of the scales are linear in theirs, and
// log_jacobian is the Jacobian of the rest. deviation is read only where it is set.
functions {
  #include functions/bounded_beta.stan
  #include functions/preconditioning.stan
}
data {
  #include blocks/bsbr_data.stan
  #include blocks/bsbr_hierarchy.stan
  int<lower=3> J;
  matrix[J, T] C;
  vector<lower=0>[D] slope_scale;
  vector[D * J] M_guess;
  matrix[D * J, D * J] M_spread;
  vector[D * (J - 3)] M_informed;
  vector[G * (J > 3)] log_tau_guess;
  vector<lower=0>[G * (J > 3)] log_tau_error;
}
transformed data {
  int linear = 3 * D;
}
parameters {
  vector[D * J] M_raw;
  vector[G * (J > 3)] tau_raw;
  vector[G * deviates] sigma_raw;
  matrix[D, T * deviates] deviation_raw;
}
transformed parameters {
  vector[G * (J > 3)] tau = exp(log_tau_guess + log_tau_error .* tau_raw);
  vector[G * deviates] sigma = exp(log_sigma_guess + log_sigma_error .* sigma_raw);
  vector[D * J] M = M_guess + M_spread * M_raw;
  matrix[D, T * deviates] deviation;
  real log_jacobian = 0;
  if (J > 3) {
    vector[D * (J - 3)] stretch = stretch_by(
        to_vector(rep_matrix((tau ./ exp(log_tau_guess))[group], J - 3)), M_informed);
    M = append_row(head(M, linear),
                   stretch .* (M[(linear + 1) : ] + (stretch - 1) .* M_guess[(linear + 1) : ]));
    log_jacobian += sum(log(stretch));
  }
  if (deviates) {
    matrix[D + 1, T] mapped = deviations(deviation_raw, to_matrix(M, D, J) * C,
                                         (sigma ./ exp(log_sigma_guess))[group],
                                         pull, shrink, spread, informed);
    deviation = mapped[1 : D];
    log_jacobian += sum(mapped[D + 1]);
  }
}
model {
  target += log_jacobian;
  matrix[D, T] b = to_matrix(M, D, J) * C;
  target += normal_lpdf(head(M, linear) | 0,
                        append_row(level_scale, append_row(slope_scale, slope_scale)));
  if (J > 3) {
    target += normal_lpdf(log(tau) | scale_location, scale_spread);
    target += normal_lpdf(M[(linear + 1) : ] | 0, to_vector(rep_matrix(tau[group], J - 3)));
  }
  if (deviates) {
    target += normal_lpdf(log(sigma) | scale_location, scale_spread);
    target += normal_lpdf(to_vector(deviation) | 0, to_vector(rep_matrix(sigma[group], T)));
    b += deviation;
  }
  matrix[D, T] theta = rep_matrix(base, T) + root * b;
  #include blocks/bsbr_likelihood.stan
}
