package store

import (
	"go.etcd.io/bbolt"
	"golang.org/x/sys/unix"
)

// release gives back the pages of the file that reading all of it has mapped in.
// The map is read-only, and cannot move while the transaction is open.
func release(tx *bbolt.Tx) {
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, tx.DB().Info().Data, uintptr(tx.Size()), unix.MADV_DONTNEED) // It is only advice.
}
