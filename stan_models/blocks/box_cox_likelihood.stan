// y ~ normal(mu, sigma^2 z^-theta / its geometric mean), with the Jacobian of y.
vector[K] log_sd = log_sigma - 0.5 * theta * log_height;
vector[D] series = chebyshev(lambda, highest_lambda, degrees);
vector[K] squares = exp(log_squares_series * series)
                    + n_records .* square(mean_series * series - mu);
target += -dot_product(n_records, log_sd) - 0.5 * dot_product(squares, exp(-2 * log_sd));
target += (lambda - 1) * sum_log_speed;
for (k in 1 : K) {
  if (n_calms[k] > 0) {
    target += n_calms[k] * normal_lcdf(expm1(lambda * log_calm) / lambda | mu[k], exp(log_sd[k]));
  }
}

target += normal_lpdf(free_lambda | 0.5, 1);
// The paper's priors are flat in beta, log sigma and theta.
if (!paper_priors) {
  target += normal_lpdf(beta | 0, [2, 0.5]') + std_normal_lpdf(theta)
            + normal_lpdf(log_sigma | -1, 1.5);
}
