package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/internal/cluster"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/server"
	"github.com/mayday/mayday/impl/internal/store"
	"github.com/mayday/mayday/impl/mc"
)

// clusterSource lets the commands that read a store read a cluster's.
type clusterSource struct{ site *cluster.Site }

func reachCluster(ctx context.Context, cfg *config.Config) (store.Source, error) {
	site, err := cluster.Open(ctx, cfg.Cluster, server.Layout)
	if err != nil {
		return nil, err
	}
	if site.IsNew() {
		site.Close()
		return nil, fmt.Errorf("etcd has no site under %s: no node has run yet", cfg.Cluster.Prefix)
	}
	return clusterSource{site}, nil
}

func (c clusterSource) Trail(after string, limit int) ([]mc.Record, error) {
	return c.site.Trail().Trail(after, limit)
}

// WriteTo writes the file of an embedded store, so that a backup serves either kind of site.
func (c clusterSource) WriteTo(w io.Writer) (int64, error) {
	const batchSize = 16 << 20
	dir, err := os.MkdirTemp("", "mayday-backup-")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(dir)
	db, err := store.Open(dir)
	if err != nil {
		return 0, err
	}
	defer db.Close()
	var batch []mc.Record
	size := 0
	err = c.site.Dump(func(r mc.Record) (err error) {
		if batch, size = append(batch, r), size+len(r.Key)+len(r.Value); size >= batchSize {
			err = db.Commit(batch)
			batch, size = nil, 0
		}
		return err
	})
	if err = errors.Join(err, db.Commit(batch)); err != nil {
		return 0, err
	}
	return db.WriteTo(w)
}

func (c clusterSource) Close() error {
	c.site.Close()
	return nil
}

// clusterAlerts reads etcd, which has all that any node has acknowledged, and notes who owns what.
func clusterAlerts(ctx context.Context, cfg *config.Config, notes io.Writer) (alerts []api.Alert, running bool, err error) {
	site, err := cluster.Open(ctx, cfg.Cluster, server.Layout)
	if err != nil {
		return nil, false, err
	}
	defer site.Close()
	view, err := site.View()
	if err != nil {
		return nil, false, err
	}
	if running = len(view.Peers) > 0; running {
		fmt.Fprintln(notes, describeNodes(view))
	}
	alerts, err = server.StoredAlerts(cfg, site)
	return alerts, running, err
}

func describeNodes(v *cluster.View) string {
	shares := map[string]int{}
	for p := range cluster.Partition(core.Partitions) {
		owner, _ := v.Owner(p)
		shares[owner.Name]++
	}
	var parts []string
	for _, peer := range v.Peers {
		part := fmt.Sprintf("%s has %d", peer.Name, shares[peer.Name])
		if peer.Leaving {
			part += " and is leaving"
		}
		parts = append(parts, part)
	}
	if shares[""] > 0 {
		parts = append(parts, fmt.Sprint("NO NODE has ", shares[""]))
	}
	return fmt.Sprintf("Of the %d partitions, %s.", core.Partitions, strings.Join(parts, ", "))
}
