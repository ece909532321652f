package api

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

const defaultLimit, maxLimit = 100, 500

// Query asks for a part of a list.
type Query struct {
	// After is the Next of the page before, if there was one.
	After string `json:"after,omitzero"`
	Limit int    `json:"limit"`
	// Match is in lower case. It keeps only the items that have it in a name.
	Match string `json:"match,omitzero"`
	// Refused keeps only the requests that were.
	Refused bool `json:"refused,omitzero"`
}

// Matches reports whether an item with the names is asked for.
func (q Query) Matches(names ...string) bool {
	return q.Match == "" || slices.ContainsFunc(names, func(name string) bool { return strings.Contains(strings.ToLower(name), q.Match) })
}

func parseQuery(values url.Values) (q Query, err error) {
	q = Query{After: values.Get("after"), Limit: defaultLimit, Match: strings.ToLower(values.Get("match"))}
	if text := values.Get("limit"); text != "" {
		if q.Limit, err = strconv.Atoi(text); err != nil || q.Limit < 1 || q.Limit > maxLimit {
			return q, fmt.Errorf("limit must be a number from 1 to %d", maxLimit)
		}
	}
	if text := values.Get("refused"); text != "" {
		if q.Refused, err = strconv.ParseBool(text); err != nil {
			return q, errors.New("refused must be true or false")
		}
	}
	return q, nil
}

// Item is what a list holds. The list is in the order of the keys.
type Item interface{ Key() string }

// Page is a part of a list.
type Page[T Item] struct {
	Items []T `json:"items"`
	// Next is set if there are more.
	Next string `json:"next,omitzero"`
}

// PageOf returns the page that a query asks for. The items may be in any order, and
// need include only the first Limit+1 of those that follow After.
func PageOf[T Item](q Query, items []T) Page[T] {
	type keyed struct {
		key   string
		index int
	}
	var following []keyed
	for i, item := range items {
		if key := item.Key(); key > q.After {
			following = append(following, keyed{key, i})
		}
	}
	slices.SortFunc(following, func(a, b keyed) int { return strings.Compare(a.key, b.key) })
	page := Page[T]{Items: []T{}}
	if len(following) > q.Limit {
		following, page.Next = following[:q.Limit], following[q.Limit-1].key
	}
	for _, k := range following {
		page.Items = append(page.Items, items[k.index])
	}
	return page
}
