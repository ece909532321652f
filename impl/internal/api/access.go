package api

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/mayday/mayday/impl/internal/auth"
	"github.com/mayday/mayday/impl/mc"
)

// Operator is a person or a system that may use the API.
type Operator struct {
	Name     string
	Password Password
	// ActsAs is the MC user whose rights its cancellations have. Without one it only reads.
	ActsAs mc.UserID
}

// Password can check a password, and does not hold it.
type Password struct {
	bcrypt string
	digest digest
}

type digest [sha256.Size]byte

func digestOf(secret string) digest { return sha256.Sum256([]byte(secret)) }

func (d digest) equal(other digest) bool { return subtle.ConstantTimeCompare(d[:], other[:]) == 1 }

const (
	minPassword = 12
	// maxCost keeps one check from taking a core for many seconds.
	maxCost = 14
)

var errShortPassword = fmt.Errorf("the password is shorter than %d characters", minPassword)

// PlainPassword returns what checks a password that is known.
func PlainPassword(password string) (Password, error) {
	if len([]rune(password)) < minPassword {
		return Password{}, errShortPassword
	}
	return Password{digest: digestOf(password)}, nil
}

// HashedPassword returns what checks a password against a bcrypt hash.
func HashedPassword(hash string) (Password, error) {
	const length = 60
	switch cost, err := bcrypt.Cost([]byte(hash)); {
	case err != nil || len(hash) != length:
		return Password{}, errors.New(`this is not a bcrypt hash, as "mayday hash-password" prints`)
	case cost > maxCost:
		return Password{}, fmt.Errorf("the hash has a cost of %d, and the most is %d", cost, maxCost)
	}
	return Password{bcrypt: hash}, nil
}

// Hash returns a hash for [HashedPassword].
func Hash(password string) (string, error) {
	if _, err := PlainPassword(password); err != nil {
		return "", err
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.DefaultCost)
	return string(hash), err
}

const (
	// A session ends when it has not been used for sessionLife.
	sessionLife = 12 * time.Hour
	// maxSessions is for each operator, so that none can push out another's.
	maxSessions = 64
)

// A session stands in for an operator's password, for as long as that is in force.
type session struct {
	name     string
	password Password
	used     time.Time
}

// doorkeeper finds out who is behind a request.
type doorkeeper struct {
	now      func() time.Time
	throttle *auth.Throttle
	// turn lets one password be checked at a time. Guessing then cannot take the
	// processors from SIP, nor outrun the throttle.
	turn chan struct{}
	// proven has, for each operator with a hash, the password that matched it. It is for whoever has the turn.
	proven map[string]Password

	mu       sync.Mutex
	sessions map[digest]*session
}

func newDoorkeeper(now func() time.Time) *doorkeeper {
	return &doorkeeper{
		now: now, throttle: auth.NewThrottle(now), turn: make(chan struct{}, 1),
		proven: map[string]Password{}, sessions: map[digest]*session{},
	}
}

var (
	errAnonymous = errors.New("this needs an operator's name and password")
	errWrong     = errors.New("the name or the password is wrong")
	errNoSession = errors.New("the session has ended")
)

// throttled is how long a source must wait after its failures.
type throttled time.Duration

func (t throttled) Error() string {
	return fmt.Sprint("too many failed sign-ins: try again in ", time.Duration(t))
}

func bearer(r *http.Request) (token string, found bool) {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	return token, strings.EqualFold(scheme, "Bearer")
}

func sourceOf(r *http.Request) netip.Addr {
	source, _ := netip.ParseAddrPort(r.RemoteAddr) // A TCP connection's always parses.
	return source.Addr().Unmap()
}

func (s *Settings) operator(name string) (Operator, bool) {
	i := slices.IndexFunc(s.Operators, func(o Operator) bool { return o.Name == name })
	if i < 0 {
		return Operator{}, false
	}
	return s.Operators[i], true
}

func (d *doorkeeper) identify(s *Settings, r *http.Request) (Operator, error) {
	if token, found := bearer(r); found {
		return d.resume(s, token)
	}
	name, password, found := r.BasicAuth()
	if !found {
		return Operator{}, errAnonymous
	}
	return d.check(r.Context(), s, sourceOf(r), name, password)
}

func (d *doorkeeper) check(ctx context.Context, s *Settings, source netip.Addr, name, password string) (Operator, error) {
	select {
	case d.turn <- struct{}{}:
		defer func() { <-d.turn }()
	case <-ctx.Done():
		return Operator{}, ctx.Err()
	}
	if wait := d.throttle.Wait(source, name); wait > 0 {
		return Operator{}, throttled(wait)
	}
	o, known := s.operator(name)
	if matches := d.matches(s, o, password); !matches || !known {
		d.throttle.Failed(source, name)
		return Operator{}, errWrong
	}
	d.throttle.Succeeded(source, name)
	return o, nil
}

// matches takes as long over a wrong password whether or not the name is known.
func (d *doorkeeper) matches(s *Settings, o Operator, password string) bool {
	given, proven := digestOf(password), d.proven[o.Name]
	if given.equal(o.Password.digest) || proven.bcrypt == o.Password.bcrypt && given.equal(proven.digest) {
		return true
	}
	hash := o.Password.bcrypt
	for i := 0; hash == "" && i < len(s.Operators); i++ {
		hash = s.Operators[i].Password.bcrypt
	}
	if bcrypt.CompareHashAndPassword([]byte(hash), []byte(password)) != nil || o.Password.bcrypt == "" {
		return false
	}
	d.proven[o.Name] = Password{hash, given}
	return true
}

// begin returns the token of a new session.
func (d *doorkeeper) begin(s *Settings, o Operator) string {
	d.mu.Lock()
	defer d.mu.Unlock()
	var own []digest
	for key, held := range d.sessions {
		if _, lives := d.holder(s, held); !lives {
			delete(d.sessions, key)
		} else if held.name == o.Name {
			own = append(own, key)
		}
	}
	if len(own) >= maxSessions {
		delete(d.sessions, slices.MinFunc(own, func(a, b digest) int { return d.sessions[a].used.Compare(d.sessions[b].used) }))
	}
	token := rand.Text()
	d.sessions[digestOf(token)] = &session{o.Name, o.Password, d.now()}
	return token
}

func (d *doorkeeper) holder(s *Settings, held *session) (Operator, bool) {
	o, known := s.operator(held.name)
	return o, known && o.Password == held.password && d.now().Sub(held.used) < sessionLife
}

// resume needs no throttle, as a token has 128 bits. So others' failures never lock out a console that has signed in.
func (d *doorkeeper) resume(s *Settings, token string) (Operator, error) {
	key := digestOf(token)
	if s.LocalToken != "" && key.equal(digestOf(s.LocalToken)) {
		return Operator{}, nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if held := d.sessions[key]; held != nil {
		if o, lives := d.holder(s, held); lives {
			held.used = d.now()
			return o, nil
		}
	}
	return Operator{}, errNoSession
}

func (d *doorkeeper) end(token string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	delete(d.sessions, digestOf(token))
}
