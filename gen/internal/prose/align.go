package prose

// Pair is an index into each of two sequences.
type Pair struct{ I, J int }

// Align pairs the members of two sequences of lengths n and m, in order, for
// the greatest total worth. A pair that is worth nothing is never made, and of
// equally good pairs the earliest is.
func Align(n, m int, worth func(i, j int) float64) []Pair {
	// best[i][j] is the worth of the best alignment of what starts at i and j.
	best := make([][]float64, n+1)
	best[n] = make([]float64, m+1)
	for i := n - 1; i >= 0; i-- {
		best[i] = make([]float64, m+1)
		for j := m - 1; j >= 0; j-- {
			best[i][j] = max(best[i+1][j], best[i][j+1], best[i+1][j+1]+worth(i, j))
		}
	}
	const rounding = 1e-9
	var pairs []Pair
	for i, j := 0, 0; i < n && j < m; {
		switch w := worth(i, j); {
		case w > 0 && best[i+1][j+1]+w > best[i][j]-rounding:
			pairs = append(pairs, Pair{i, j})
			i, j = i+1, j+1
		case best[i+1][j] > best[i][j+1]:
			i++
		default:
			j++
		}
	}
	return pairs
}
