/**
 * centre + root * z, where z is close to `raw` but is held high enough that
 * the first `rising` values cannot fall. Adds the log Jacobian to the target.
 *
 * @param root lower triangular, with a positive diagonal
 */
vector rising_lp(vector raw, data vector centre, data matrix root, int rising) {
  vector[rows(raw)] z = raw;
  for (k in 2 : rising) {
    real room = centre[k] - centre[k - 1]
                + dot_product(root[k, 1 : (k - 1)] - root[k - 1, 1 : (k - 1)], z[1 : (k - 1)]);
    real least = -room / root[k, k];
    // Where the data press against the bound, raw stays near zero all the same.
    real above = raw[k] - least + log1p_exp(least);
    z[k] = least + log1p_exp(above);
    target += log_inv_logit(above);
  }
  return centre + root * z;
}
