//go:build interop

package interop

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/proptest/etcdtest"
)

var nodeNames = []string{"a", "b", "c"}

// A cluster is three nodes and their etcd.
type cluster struct {
	*testing.T
	etcd  *etcdtest.Etcd
	nodes []*node
}

// node is a Mayday process.
type node struct {
	*etcdtest.Process
	sip, http string
	toEtcd    []*etcdtest.Proxy
	link      *etcdtest.Proxy
}

// add starts a node, with the rest of its site file.
func (c *cluster) add(n *node, name, binary, site string) {
	path := filepath.Join(c.TempDir(), "mayday.yaml")
	must(c.T, os.WriteFile(path, fmt.Appendf(nil, `domain: mc.example
sip: {listen: ["udp://%s", "tcp://%[1]s"], trusted: [127.0.0.1]}
http: {listen: %q}
%s`, n.sip, n.http, site), 0o600))
	n.Process = etcdtest.Run(c.T, name, binary, "serve", "--config", path)
	c.nodes = append(c.nodes, n)
	c.Cleanup(func() {
		if _, stack, found := strings.Cut(string(n.Log()), "panic"); found {
			c.Errorf("%s logged a panic%.2000s", name, stack)
		}
	})
}

// get returns an error unless the status is 200.
func (n *node) get(path string) (status int, body []byte, err error) {
	res, err := (&http.Client{Timeout: requestTime}).Get("http://" + n.http + path)
	if err != nil {
		return 0, nil, err
	}
	defer res.Body.Close()
	if body, err = io.ReadAll(res.Body); err == nil && res.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s answers %s with %s: %s", n.Name, path, res.Status, body)
	}
	return res.StatusCode, body, err
}

// roster returns the keys under a part of the roster.
func (c *cluster) roster(part string) (found *clientv3.GetResponse) {
	etcdtest.Await(c, func() (err error) {
		ctx, cancel := context.WithTimeout(c.Context(), time.Second)
		defer cancel()
		found, err = c.etcd.Members[0].Client.Get(ctx, "/mayday/roster/"+part, clientv3.WithPrefix())
		return err
	})
	return found
}

func (c *cluster) isListed(n *node) bool { return c.roster("node/"+n.Name).Count > 0 }

// claims returns each partition's, or nil if it has no owner, as they were at a revision.
func (c *cluster) claims() (claims [core.Partitions]*mvccpb.KeyValue, revision int64) {
	found := c.roster("owner/")
	for _, kv := range found.Kvs {
		p, err := strconv.ParseUint(filepath.Base(string(kv.Key)), 16, 8)
		must(c.T, err)
		claims[p] = kv
	}
	return claims, found.Header.Revision
}

// awaitHealth returns once all are ready, and each node has its third of the partitions.
func (c *cluster) awaitHealth() {
	c.Helper()
	c.etcd.AwaitHealth()
	etcdtest.Await(c, func() error {
		owners := ""
		for _, kv := range c.roster("owner/").Kvs {
			owners += string(kv.Value)
		}
		for _, n := range c.nodes {
			if _, _, err := n.get("/readyz"); err != nil {
				return err
			}
			if strings.Count(owners, n.Name) < 21 || len(owners) < 64 {
				return fmt.Errorf("the owners are %s", owners)
			}
		}
		return nil
	})
}
