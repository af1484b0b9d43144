/**
 * The terms of Eq. 7's exponent that hold no parameter: 1 and v, then t, t v
 * and t^2 if the curve has four parameters.
 */
matrix logistic_monomials(vector v, vector t, int P) {
  matrix[rows(v), 2] speed_terms = append_col(rep_vector(1, rows(v)), v);
  if (P == 2) {
    return speed_terms;
  }
  return append_col(speed_terms, append_col(t, append_col(t .* v, square(t))));
}

/**
 * Eq. 7: inv_logit((theta1 + eta1 t) (v - theta2 - eta2 t)).
 * Multiplied out, the exponent is one matrix product, which is quicker to
 * differentiate.
 *
 * @param monomials from logistic_monomials
 * @param c theta1, theta2 and optionally eta1, eta2
 */
vector logistic_curve(matrix monomials, vector c) {
  if (cols(monomials) == 2) {
    return inv_logit(monomials * [-c[1] * c[2], c[1]]');
  }
  return inv_logit(monomials
                   * [-c[1] * c[2], c[1], -c[1] * c[4] - c[3] * c[2], c[3],
                      -c[3] * c[4]]');
}
