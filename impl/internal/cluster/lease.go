package cluster

import (
	"context"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// grant may leave further leases behind, which hold no keys and run out.
func (e *etcd) grant(ctx context.Context, ttl time.Duration) (clientv3.LeaseID, error) {
	granted, err := call(ctx, e, func(ctx context.Context, c *clientv3.Client) (*clientv3.LeaseGrantResponse, error) {
		return c.Grant(ctx, int64(ttl/time.Second))
	})
	if err != nil {
		return 0, err
	}
	return granted.ID, nil
}

// revoke has no result: a lease that it misses runs out.
func (e *etcd) revoke(ctx context.Context, lease clientv3.LeaseID) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), callTime/2)
	defer cancel()
	_, _ = call(ctx, e, func(ctx context.Context, c *clientv3.Client) (*clientv3.LeaseRevokeResponse, error) {
		return c.Revoke(ctx, lease)
	})
}

func (e *etcd) timeToLive(ctx context.Context, lease clientv3.LeaseID) (*clientv3.LeaseTimeToLiveResponse, error) {
	return call(ctx, e, func(ctx context.Context, c *clientv3.Client) (*clientv3.LeaseTimeToLiveResponse, error) {
		return c.TimeToLive(ctx, lease)
	})
}

// renew returns how long the lease lasts from before the call, or zero if it has ended.
// The library's own ways hide when they asked, or why they failed.
func (e *etcd) renew(ctx context.Context, lease clientv3.LeaseID) (time.Duration, error) {
	return call(ctx, e, func(ctx context.Context, c *clientv3.Client) (time.Duration, error) {
		stream, err := etcdserverpb.NewLeaseClient(c.ActiveConnection()).LeaseKeepAlive(ctx)
		if err != nil {
			return 0, rpctypes.Error(err)
		}
		_ = stream.Send(&etcdserverpb.LeaseKeepAliveRequest{ID: int64(lease)}) // Recv gives the cause.
		_ = stream.CloseSend()
		renewed, err := stream.Recv()
		return time.Duration(max(renewed.GetTTL(), 0)) * time.Second, rpctypes.Error(err)
	})
}
