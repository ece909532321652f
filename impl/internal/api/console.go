package api

import (
	"embed"
	"net/http"
	"path"
)

//go:embed console/*.html console/*.css console/*.js console/*.svg
var console embed.FS

// types are given here, as a machine's own table may be wrong, and a browser then runs no module.
var types = map[string]string{
	".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml",
}

// serveConsole needs no credentials, as the files hold nothing of the site.
func serveConsole(w http.ResponseWriter, r *http.Request) {
	name := "console/index.html"
	if file := r.PathValue("file"); file != "" {
		name = "console/" + file
	}
	data, err := console.ReadFile(name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", types[path.Ext(name)])
	_, _ = w.Write(data) // Only a reader that has gone makes this fail.
}
