package api

import (
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// policy lets the console load its own files and call its own server, and nothing else.
// With no trusted types allowed, the browser itself refuses to parse a string as markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

var protective = map[string]string{
	"Content-Security-Policy":      policy,
	"Cache-Control":                "no-store",
	"Cross-Origin-Resource-Policy": "same-origin",
	"Referrer-Policy":              "no-referrer",
	"X-Content-Type-Options":       "nosniff",
	"X-Frame-Options":              "DENY",
}

// guard keeps other sites' pages from reading or driving the server. No response has a CORS header field.
func (h *Handler) guard(w http.ResponseWriter, r *http.Request) bool {
	for name, value := range protective {
		w.Header().Set(name, value)
	}
	switch {
	case !h.answersTo(r.Host):
		fail(w, http.StatusMisdirectedRequest, "the Host is not one of this server's names: see http.hosts")
	case isCrossOrigin(r) && (r.Method != http.MethodGet || r.URL.Path != "/"): // Anybody may link to the console.
		fail(w, http.StatusForbidden, "another site's page may not use this server")
	default:
		return true
	}
	return false
}

// answersTo stops DNS rebinding, in which a page points its own name at this server. An address cannot be rebound.
func (h *Handler) answersTo(hostPort string) bool {
	s, host := h.Settings(), strings.TrimSuffix(strings.ToLower((&url.URL{Host: hostPort}).Hostname()), ".")
	if ip, err := netip.ParseAddr(host); err == nil {
		return ip.IsLoopback() || !s.Open
	}
	return host == "" || host == "localhost" || slices.Contains(s.Hosts, host)
}

// isCrossOrigin goes by what browsers send and pages cannot forge. Unlike
// [http.CrossOriginProtection], it does not let reads through.
func isCrossOrigin(r *http.Request) bool {
	if site := r.Header.Get("Sec-Fetch-Site"); site != "" {
		return site != "same-origin" && site != "none"
	}
	origin := r.Header.Get("Origin")
	u, err := url.Parse(origin)
	return origin != "" && (err != nil || !strings.EqualFold(u.Host, r.Host))
}
