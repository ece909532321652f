//go:build !unix

package store

func giveToOwner(string) error { return nil }
