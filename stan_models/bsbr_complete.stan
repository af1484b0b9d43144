// B-spline beta regression with complete pooling: one curve for all turbines.
//
// Pedantic mode: M_raw has its prior through M, which is linear in it.
functions {
  #include functions/bounded_beta.stan
}
data {
  #include blocks/bsbr_data.stan
  vector[D] M_guess;
  matrix[D, D] M_spread;
}
parameters {
  vector[D] M_raw;
}
transformed parameters {
  vector[D] M = M_guess + M_spread * M_raw;
}
model {
  target += normal_lpdf(M | 0, level_scale);
  matrix[D, T] theta = rep_matrix(base + root * M, 1);
  #include blocks/bsbr_likelihood.stan
}
