package server_test

import "testing"

func TestDigestUserNames(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.roaming("ann", udp), r.roaming("bob", udp)
	r.start()
	const private = "001010000000001@private.example"
	for _, test := range []struct {
		username, password string
		want               int
	}{
		{"u-ann", ann.Password, 200},
		{private, ann.Password, 200},
		{private, bob.Password, 403},
		{"u-bob@ims.example", ann.Password, 403},
		{"u-bob", ann.Password, 403},
	} {
		// An IMS client names itself before it is challenged (TS 24.229 5.1.1.2.3).
		register := ann.registration("600")
		register.headers["Authorization"] = `Digest username="` + test.username + `", realm="mc.example", uri="sip:mc.example", nonce="", response=""`
		ann.write(ann.text(register))
		register.authorize(ann.response(), test.username, test.password)
		ann.write(ann.text(register))
		equal(t, test.username, ann.response().status(), test.want)
	}
}
