// The constant adjustment, and a penalised function of height (Section 3.3).
//
// Pedantic mode: theta's bounds are those of the paper's grid. It misses
// alpha's prior, whose scale is data.
functions {
  #include functions/box_cox.stan
}
data {
  #include blocks/box_cox_data.stan
  int<lower=1> M;
  matrix[K, M] U; // the paper's basis, less what the constant adjustment can fit
  vector<lower=0>[M] alpha_scale;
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
  vector[M] alpha;
}
transformed parameters {
  real lambda = fixed_lambda + sum(free_lambda);
}
model {
  vector[K] mu = constant_adjusted(box_cox(log_law, lambda), beta, share) + U * alpha;
  #include blocks/box_cox_likelihood.stan
  target += normal_lpdf(alpha | 0, alpha_scale);
}
