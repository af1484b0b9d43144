/**
 * The log-likelihood of power as a fraction of rated, without constants.
 *
 * Between zero and rated it is beta, with mean inv_logit(f1) and precision
 * exp(f2) (Eqs. 1, 4 and 5). The odds of zero against that are
 * exp(2 (low - f1)), and those of rated are exp(2 (f1 - high)).
 *
 * Records with the same predictors enter as one row, through their counts
 * and the sums of log(y) and log(1 - y) over those in between.
 */
real bounded_beta(vector f1, vector f2, vector low, vector high,
                  data vector n_zero, data vector n_between, data vector n_rated,
                  data vector n_all, data vector sum_log, data vector sum_log1m) {
  int N = rows(f1);
  vector[N] phi = exp(f2);
  vector[N] odds = exp(f1);
  vector[N] b = phi ./ (1 + odds);
  vector[N] a = b .* odds;
  vector[N] to_zero = 2 * (low - f1);
  vector[N] to_rated = 2 * (f1 - high);
  return dot_product(n_between, lgamma(phi) - lgamma(a) - lgamma(b))
         + dot_product(sum_log, a) + dot_product(sum_log1m, b)
         + dot_product(n_zero, to_zero) + dot_product(n_rated, to_rated)
         - dot_product(n_all, log(1 + exp(to_zero) + exp(to_rated)));
}
