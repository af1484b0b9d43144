/**
 * The prior of a standard deviation's logarithm, as a share of full power:
 * half-t, or the paper's inverse gamma(0.1, 0.1) on a variance from 0 to 1000.
 */
real log_scale_prior(real log_scale, data int paper_priors) {
  if (paper_priors) {
    return -0.2 * log_scale - 0.1e-6 * exp(-2 * log_scale);
  }
  return student_t_lpdf(exp(log_scale) | 4, 0, 0.1) + log_scale;
}
