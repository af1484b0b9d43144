/**
 * The log-likelihood of power as a fraction of rated, without constants.
 *
 * Between zero and rated it is beta, with mean inv_logit(f1) and precision
 * exp(f2) (Eqs. 1, 4 and 5). The odds of zero against that are
 * exp(2 (edge[1] - f1)), and those of rated are exp(2 (f1 - edge[2])).
 *
 * Records that share a row of Q enter through their sums.
 *
 * @param theta a column for each group: eta, zeta and the two edges
 * @param n_rows how many rows of Q each group has, in order
 * @param sums for each row of Q: the records at zero, between and at rated,
 *   and the sums of log(y) and log(1 - y) over those between
 */
real bounded_beta(matrix theta, data matrix Q, data array[] int n_rows,
                  data array[] vector sums) {
  int K = cols(Q);
  vector[rows(Q)] f1;
  vector[rows(Q)] f2;
  vector[rows(Q)] to_zero;
  vector[rows(Q)] to_rated;
  int last = 0;
  for (t in 1 : size(n_rows)) {
    int first = last + 1;
    last += n_rows[t];
    vector[n_rows[t]] own = Q[first : last] * theta[1 : K, t];
    f1[first : last] = own;
    f2[first : last] = Q[first : last] * theta[(K + 1) : (2 * K), t];
    to_zero[first : last] = 2 * (theta[2 * K + 1, t] - own);
    to_rated[first : last] = 2 * (own - theta[2 * K + 2, t]);
  }
  vector[rows(Q)] phi = exp(f2);
  vector[rows(Q)] a = phi .* inv_logit(f1);
  vector[rows(Q)] b = phi - a;
  return dot_product(sums[2], lgamma(phi) - lgamma(a) - lgamma(b))
         + dot_product(sums[4], a) + dot_product(sums[5], b)
         + dot_product(sums[1], to_zero) + dot_product(sums[3], to_rated)
         - dot_product(sums[1] + sums[2] + sums[3],
                       log(1 + exp(to_zero) + exp(to_rated)));
}
