// Package mutant is the switch between the table and its mutants. Only the
// handlers that "verify mutate" generates use it.
package mutant

var (
	// Active is the number of the mutant that is on, or zero.
	Active int
	// Watch is told, if it is set, of each mutant that would make a difference just now.
	Watch func(number int)
)

// Choose returns the value of an expression that a mutant changes.
func Choose[T comparable](number int, original, mutated T) T {
	if Watch != nil && original != mutated {
		Watch(number)
	}
	if number == Active {
		return mutated
	}
	return original
}
