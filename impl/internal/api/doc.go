// Package api serves HTTP: the JSON API under /api/v1, its stream of events, and
// the console that is built on the two. It decides who may ask, and knows the
// server only as a [Backend]. openapi.yaml describes each route.
package api
