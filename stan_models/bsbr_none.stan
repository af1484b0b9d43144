// B-spline beta regression with no pooling (Eqs. 6 and 7): each turbine alone.
//
// Pedantic mode: deviation_raw has its prior through deviation, which is linear
// in it.
functions {
  #include functions/bounded_beta.stan
}
data {
  #include blocks/bsbr_data.stan
  array[T] vector[D] pull;
  array[T] matrix[D, D] spread;
}
parameters {
  matrix[D, T] deviation_raw;
}
transformed parameters {
  matrix[D, T] deviation;
  for (t in 1 : T) {
    deviation[ : , t] = pull[t] + spread[t] * deviation_raw[ : , t];
  }
}
model {
  target += normal_lpdf(to_vector(deviation) | 0, to_vector(rep_matrix(level_scale, T)));
  matrix[D, T] theta = rep_matrix(base, T) + root * deviation;
  #include blocks/bsbr_likelihood.stan
}
