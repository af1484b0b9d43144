// The metamodel as Brealy et al. write it, to compare speeds with. It is spared
// the second intercept, which is not identified and would slow it further.
data {
  int N;
  int K;
  int T;
  matrix[N, K] Q;
  matrix[T, 3] C;
  array[T] int first;
  array[T] int last;
  vector<lower=0, upper=1>[N] y;
}
parameters {
  matrix[3, K] M_eta;
  matrix[3, K] M_zeta;
}
model {
  matrix[T, K] eta = C * M_eta;
  matrix[T, K] zeta = C * M_zeta;
  to_vector(M_eta) ~ normal(0, 3);
  to_vector(M_zeta) ~ normal(0, 3);
  for (t in 1 : T) {
    int n = last[t] - first[t] + 1;
    vector[n] mu = inv_logit(Q[first[t] : last[t]] * eta[t]');
    vector[n] phi = exp(Q[first[t] : last[t]] * zeta[t]');
    y[first[t] : last[t]] ~ beta(mu .* phi, (1 - mu) .* phi);
  }
}
