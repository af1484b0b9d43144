// The power law with a constant adjustment, on the Box-Cox scale (Section 3.2).
//
// Pedantic mode: theta's bounds are those of the paper's grid.
functions {
  #include functions/box_cox.stan
}
data {
  #include blocks/box_cox_data.stan
}
transformed data {
  vector[D] degrees = linspaced_vector(D, 0, D - 1);
  vector[K] share = (n_records + n_calms) / sum(n_records + n_calms);
}
parameters {
  vector<lower=0, upper=highest_lambda>[estimate_lambda] free_lambda;
  real<lower=-2, upper=2> theta;
  real log_sigma;
  vector[2] beta;
}
transformed parameters {
  real lambda = fixed_lambda + sum(free_lambda);
}
model {
  vector[K] mu = constant_adjusted(box_cox(log_law, lambda), beta, share);
  #include blocks/box_cox_likelihood.stan
}
