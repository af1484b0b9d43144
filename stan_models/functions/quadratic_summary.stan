/**
 * Each group's sum of squared residuals, to second order:
 * rss - 2 score'd + d' curvature d, where d = x - centre.
 * Arrays run over parameters and vectors over groups.
 */
vector quadratic_rss(array[] vector x, array[] vector centre, vector rss,
                     array[] vector score, array[,] vector curvature) {
  int P = size(x);
  array[P] vector[rows(rss)] d;
  vector[rows(rss)] total = rss;
  for (j in 1 : P) {
    d[j] = x[j] - centre[j];
    vector[rows(rss)] slope = curvature[j, j] .* d[j] - 2 * score[j];
    for (k in 1 : (j - 1)) {
      slope += (2 * curvature[j, k]) .* d[k];
    }
    total += slope .* d[j];
  }
  return total;
}
