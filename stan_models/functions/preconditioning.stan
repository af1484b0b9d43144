// Changes of variables that map standard normal `raw` values onto a Laplace
// approximation found beforehand. They add their log Jacobian to the target,
// so a poor approximation costs time, not correctness.

/**
 * How a coefficient's posterior deviation changes when its prior scale is
 * multiplied by `ratio`. Its mean changes by the square of that.
 *
 * @param informed the share of its precision that comes from the data
 */
vector stretch_lp(vector ratio, data vector informed) {
  vector[rows(ratio)] stretch = ratio ./ sqrt(1 - informed + informed .* square(ratio));
  target += sum(log(stretch));
  return stretch;
}

/**
 * Each turbine's deviation from `expected`, in a column each, with its
 * normal(0, sigma) prior. The data ask for `pull - shrink * expected`.
 */
matrix deviations_lp(matrix raw, matrix expected, vector sigma,
                     data vector sigma_guess, data array[] vector pull,
                     data array[] matrix shrink, data array[] matrix spread,
                     data array[] vector informed) {
  matrix[rows(raw), cols(raw)] deviation;
  vector[rows(raw)] ratio = sigma ./ sigma_guess;
  for (t in 1 : cols(raw)) {
    vector[rows(raw)] stretch = stretch_lp(ratio, informed[t]);
    deviation[ : , t] = stretch .* (stretch .* (pull[t] - shrink[t] * expected[ : , t])
                                    + spread[t] * raw[ : , t]);
  }
  target += normal_lpdf(to_vector(deviation) | 0, to_vector(rep_matrix(sigma, cols(raw))));
  return deviation;
}
