//go:build interop

package cli

import (
	"testing"

	"github.com/mayday/mayday/proptest/etcdtest"
)

func TestClusterScripts(t *testing.T) {
	runScripts(t, "testdata/cluster", "ETCD="+etcdtest.Start(t, etcdtest.Options{}).URLs()[0])
}
