package server

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/internal/link"
	"github.com/mayday/mayday/impl/mc"
)

// This file lets one node put the API's questions to all.

// maxQuestions bounds those that a node works on at once.
const maxQuestions = 1024

// A topic is what a question is about.
type topic string

const (
	aboutAlerts      topic = "alerts"
	aboutMembers     topic = "members"
	aboutGroups      topic = "groups"
	aboutDevices     topic = "devices"
	aboutRequests    topic = "requests"
	aboutConstituent topic = "constituent"
	aboutCancelling  topic = "cancel"
)

type question struct {
	// ID is unique among the processes that have had the asker's name.
	ID    string    `json:"id"`
	Topic topic     `json:"topic"`
	Query api.Query `json:"query"`
	// Alert names one, and for a cancellation says who asks.
	Alert api.Cancellation `json:"alert"`
}

// findings are one node's answer.
type findings struct {
	ID string `json:"id"`
	// Held are the partitions that the node had, and that the findings cover.
	Held        core.PartitionSet     `json:"held"`
	Alerts      []api.Alert           `json:"alerts,omitzero"`
	Members     api.Page[api.Member]  `json:"members,omitzero"`
	Groups      api.Page[api.Group]   `json:"groups,omitzero"`
	Devices     api.Page[api.Device]  `json:"devices,omitzero"`
	Requests    api.Page[api.Request] `json:"requests,omitzero"`
	Constituent mc.GroupID            `json:"constituent,omitzero"`
	Failure     *failure              `json:"failure,omitzero"`
}

// A failure is an error that has crossed a link.
type failure struct {
	Text       string `json:"text"`
	NotFound   bool   `json:"not-found,omitzero"`
	Impossible bool   `json:"impossible,omitzero"`
}

func failureOf(err error) *failure {
	return &failure{err.Error(), errors.Is(err, api.ErrNotFound), errors.Is(err, api.ErrImpossible)}
}

func (f *failure) Error() string { return f.Text }

func (f *failure) Is(target error) bool {
	return f.NotFound && errors.Is(target, api.ErrNotFound) || f.Impossible && errors.Is(target, api.ErrImpossible)
}

// inquiries are the questions that a node has asked, and those that it is answering.
type inquiries struct {
	mu        sync.Mutex
	count     uint64
	asked     map[string]asked
	answering int
}

type asked struct {
	node   string
	result chan<- *findings
}

// ask puts a question to one node. An error says that no answer came.
func (c *clustered) ask(ctx context.Context, node string, q question) (*findings, error) {
	result := make(chan *findings, 1)
	c.mu.Lock()
	c.count++
	q.ID = fmt.Sprintf("%x.%d", c.self.Fingerprint[:8], c.count)
	c.asked[q.ID] = asked{node, result}
	c.mu.Unlock()
	defer func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.asked, q.ID)
	}()
	err := c.write(node, letter{Question: &q}, link.Own)
	if err == nil {
		select {
		case f := <-result:
			return f, nil
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return nil, fmt.Errorf("node %q has not answered: %w", node, err)
}

func (c *clustered) takeFindings(f *findings) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if a, found := c.asked[f.ID]; found {
		delete(c.asked, f.ID)
		a.result <- f
	}
}

func (c *clustered) dropQuestions(node string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for id, a := range c.asked {
		if a.node == node {
			delete(c.asked, id)
			a.result <- &findings{Failure: failureOf(fmt.Errorf("node %q was lost before it answered", node))}
		}
	}
}

// askAll returns findings that cover each partition once. It waits for a takeover, and never returns a part of the whole.
func (c *clustered) askAll(ctx context.Context, q question) ([]*findings, error) {
	ctx, cancel := context.WithTimeout(ctx, lobbyTime)
	defer cancel()
	for {
		if err := c.fault(); err != nil {
			return nil, err
		}
		all, err := c.askEach(ctx, q)
		if err == nil {
			return all, nil
		}
		c.log.Debug("no findings cover the whole cluster yet", "topic", q.Topic, "cause", err)
		select {
		case <-ctx.Done():
			return nil, err
		case <-time.After(2 * lobbyTurn):
		}
	}
}

func (c *clustered) askEach(ctx context.Context, q question) (covering []*findings, err error) {
	peers := c.chart.Load().Peers
	all, errs := make([]*findings, len(peers)), make([]error, len(peers))
	var asking sync.WaitGroup
	for i, p := range peers {
		asking.Go(func() { all[i], errs[i] = c.ask(ctx, p.Name, q) })
	}
	asking.Wait()
	var covered core.PartitionSet
	for i, f := range all {
		switch {
		case f == nil:
		case f.Failure != nil:
			errs[i] = f.Failure
		case covered&f.Held != 0:
			return nil, errMoving
		default:
			covered, covering = covered|f.Held, append(covering, f)
		}
	}
	if covered != core.AllPartitions {
		return nil, errors.Join(append(errs, errMoving)...)
	}
	return covering, nil
}

var errMoving = errors.New("some partitions are changing hands")

// receiveQuestion answers on a goroutine of its own, so that the link goes on.
func (c *clustered) receiveQuestion(from string, q *question) {
	send := func(f *findings, err error) {
		if f.ID = q.ID; err != nil {
			f.Failure = failureOf(err)
		}
		_ = c.write(from, letter{Findings: f}, link.Own) // The asker learns of a link that is down.
	}
	change := func(by int) int {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.answering += by
		return c.answering
	}
	if change(+1) > maxQuestions {
		change(-1)
		send(&findings{}, errors.New("too many questions are under way"))
		return
	}
	go func() {
		defer change(-1)
		ctx, cancel := context.WithTimeout(context.Background(), 2*lobbyTime)
		defer cancel()
		f := new(findings)
		send(f, c.find(ctx, q, f))
	}()
}

// find reads, and then passes the fence. So what it has read was the latest: no other node had the partitions yet.
func (c *clustered) find(ctx context.Context, q *question, f *findings) error {
	type holding struct {
		term  Term
		moves int
		held  core.PartitionSet
	}
	holdings := func() (holding, error) {
		return look(ctx, c.loop, func(node *core.Node) holding { return holding{c.term, c.moves, node.Held()} })
	}
	before, err := holdings()
	if err == nil {
		err = views{c.Server}.find(ctx, q, f)
	}
	if err != nil || q.Topic == aboutCancelling || before.held == 0 {
		return err
	}
	if after, err := holdings(); err != nil || after.moves != before.moves {
		return errors.Join(err, errMoving)
	}
	f.Held = before.held
	return before.term.Commit(nil)
}

// find answers a question from this node's own state.
func (v views) find(ctx context.Context, q *question, f *findings) (err error) {
	switch q.Topic {
	case aboutAlerts:
		f.Alerts, err = v.Alerts(ctx)
	case aboutMembers:
		if f.Members, err = v.Members(ctx, q.Alert.AlertID, q.Query); errors.Is(err, api.ErrNotFound) {
			err = nil
		} else {
			f.Alerts = []api.Alert{{AlertID: q.Alert.AlertID}}
		}
	case aboutGroups:
		f.Groups, err = v.Groups(ctx, q.Query)
	case aboutDevices:
		f.Devices, err = v.Devices(ctx, q.Query)
	case aboutRequests:
		f.Requests, err = v.Requests(ctx, q.Query)
	case aboutConstituent:
		f.Constituent, err = v.constituentFor(ctx, q.Alert)
	case aboutCancelling:
		f.Requests.Items = make([]api.Request, 1)
		f.Requests.Items[0], err = v.Cancel(ctx, q.Alert)
	default:
		err = fmt.Errorf("this node knows nothing about %q", q.Topic)
	}
	return err
}
