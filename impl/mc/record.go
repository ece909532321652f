package mc

// Record is one durable fact. In a list of changes, a nil Value deletes the key.
type Record struct {
	Key   string
	Value []byte
}
