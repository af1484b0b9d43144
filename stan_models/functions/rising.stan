/**
 * centre + root * z, where z is close to `raw` but is held high enough that
 * the first `rising` values cannot fall. The log Jacobian follows them all.
 *
 * @param root lower triangular, with a positive diagonal
 */
vector held_rising(vector raw, data vector centre, data matrix root, int rising) {
  vector[rows(raw)] z = raw;
  real log_jacobian = 0;
  for (k in 2 : rising) {
    real room = centre[k] - centre[k - 1]
                + dot_product(root[k, 1 : (k - 1)] - root[k - 1, 1 : (k - 1)], z[1 : (k - 1)]);
    real least = -room / root[k, k];
    // Where the data press against the bound, raw stays near zero all the same.
    real above = raw[k] - least + log1p_exp(least);
    z[k] = least + log1p_exp(above);
    log_jacobian += log_inv_logit(above);
  }
  return append_row(centre + root * z, log_jacobian);
}
