// Changes of variables that map standard normal `raw` values onto a Laplace
// approximation found beforehand. The programs add the log Jacobian to the
// target, so a poor approximation costs time, not correctness.

/**
 * How a coefficient's posterior deviation changes when its prior scale is
 * multiplied by `ratio`. Its mean changes by the square of that.
 *
 * @param informed the share of its precision that comes from the data
 */
vector stretch_by(vector ratio, data vector informed) {
  return ratio ./ sqrt(1 - informed + informed .* square(ratio));
}

/**
 * Each turbine's deviation from `expected`, in a column each. The data ask for
 * `pull - shrink * expected`. A last row holds each column's log Jacobian.
 *
 * @param ratio the deviations' prior scale, over the one that was guessed
 */
matrix deviations(matrix raw, matrix expected, vector ratio,
                  data array[] vector pull, data array[] matrix shrink,
                  data array[] matrix spread, data array[] vector informed) {
  matrix[rows(raw) + 1, cols(raw)] mapped;
  for (t in 1 : cols(raw)) {
    vector[rows(raw)] stretch = stretch_by(ratio, informed[t]);
    mapped[ : , t] = append_row(stretch .* (stretch .* (pull[t] - shrink[t] * expected[ : , t])
                                            + spread[t] * raw[ : , t]),
                                sum(log(stretch)));
  }
  return mapped;
}
