package cluster

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/metadata"
)

// endpoint is the way to one member of etcd.
type endpoint struct {
	url, user, password string
	client              *clientv3.Client
	// broken is why there is no client.
	broken error

	mu sync.Mutex
	// token is nil until the password has been shown, and empty if etcd wants none.
	token *string
}

// newEndpoint connects in the background.
func newEndpoint(cfg *Config, url string) *endpoint {
	p, reconnect := &endpoint{url: url, user: cfg.User, password: cfg.Password}, backoff.DefaultConfig
	reconnect.BaseDelay, reconnect.MaxDelay = retryTime, time.Second
	p.client, p.broken = clientv3.New(clientv3.Config{
		Endpoints: []string{url}, TLS: cfg.TLS, Logger: zap.NewNop(), MaxUnaryRetries: 1,
		DialKeepAliveTime: 10 * time.Second, DialKeepAliveTimeout: callTime,
		DialOptions: []grpc.DialOption{
			grpc.WithChainUnaryInterceptor(failFast),
			grpc.WithConnectParams(grpc.ConnectParams{Backoff: reconnect, MinConnectTimeout: callTime}),
			grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)),
		},
	})
	return p
}

// failFast makes a member that cannot be reached fail at once and say why, rather than time out.
func failFast(ctx context.Context, method string, req, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
	return invoke(ctx, method, req, reply, conn, append(slices.Clip(options), grpc.WaitForReady(false))...)
}

func (p *endpoint) close() {
	if p.client != nil {
		p.client.Close()
	}
}

// use makes a request as the site's user, and again with a new token if the old has lapsed.
//
// The library is not given the password. It would need etcd up from the start, and it shows
// its old token when it asks for a new one, which etcd 3.4 refuses for ever.
func (p *endpoint) use(ctx context.Context, request func(context.Context, *clientv3.Client) error) (err error) {
	if p.broken != nil {
		return p.broken
	}
	if p.user == "" {
		return request(ctx, p.client)
	}
	var token *string
	for range 2 {
		if token, err = p.tokenOtherThan(ctx, token); err != nil {
			break
		}
		ctx := ctx
		if *token != "" {
			ctx = metadata.AppendToOutgoingContext(ctx, rpctypes.TokenFieldNameGRPC, *token)
		}
		err = request(ctx, p.client)
		if !errors.Is(err, rpctypes.ErrInvalidAuthToken) && !errors.Is(err, rpctypes.ErrAuthOldRevision) && (*token != "" || !isDenial(err)) {
			break
		}
	}
	return err
}

func (p *endpoint) tokenOtherThan(ctx context.Context, lapsed *string) (*string, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.token != nil && p.token != lapsed {
		return p.token, nil
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	// Checking a password is slow, so the answer is waited for even if another member has served the request.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), callTime)
	defer cancel()
	switch granted, err := p.client.Authenticate(ctx, p.user, p.password); {
	case errors.Is(err, rpctypes.ErrAuthNotEnabled):
		p.token = new("")
	case err != nil:
		return nil, err
	default:
		p.token = &granted.Token
	}
	return p.token, nil
}
