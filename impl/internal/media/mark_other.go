//go:build !unix

package media

// mark does nothing: Windows leaves the DSCP to its QoS policies.
func (p *port) mark(int) {}
