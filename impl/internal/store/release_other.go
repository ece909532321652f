//go:build !linux

package store

import "go.etcd.io/bbolt"

func release(*bbolt.Tx) {}
