  // Each column of theta holds a turbine's eta, zeta and two edges. This is
  // no function, because there the embedded engine would copy Q's rows anew
  // for every gradient.
  vector[N] f1;
  vector[N] f2;
  for (t in 1 : T) {
    f1[first[t] : last[t]] = Q[first[t] : last[t]] * theta[1 : K, t];
    f2[first[t] : last[t]] = Q[first[t] : last[t]] * theta[(K + 1) : (2 * K), t];
  }
  target += bounded_beta(f1, f2, (theta[D - 1]')[owner], (theta[D]')[owner], n_zero,
                         n_between, n_rated, n_all, sum_log, sum_log1m);
