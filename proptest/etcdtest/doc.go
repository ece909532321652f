// Package etcdtest runs etcd on loopback for tests, and lets them kill, pause and cut off
// its members and its clients. It needs the interop tag, and etcd on the PATH.
package etcdtest
