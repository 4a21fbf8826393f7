package web

import (
	"embed"
	"fmt"
	"html/template"
	"strings"
	"sync"
)

//go:embed templates assets
var files embed.FS

// templates has the views and their parts, each under its own name.
var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"figure": figure, "signed": signed, "count": count, "counted": counted, "percent": percent,
		"day": dayOf, "hour": hourOf, "size": size, "section": section, "words": words, "join": strings.Join,
		"noun": nounOf, "blocker": blocker, "negated": func(x float64) float64 { return -x },
		"part": withData, "text": func(v any) string { return fmt.Sprint(v) },
		"list": func(items ...any) []any { return items },
		"sub":  func(a, b int) int { return a - b },
		"first": func(n int, list []string) []string {
			return list[:min(n, len(list))]
		},
	}).ParseFS(files, "templates/*.html"))
})

// styles gives style sheets end to end.
func styles(names ...string) []byte {
	var all []byte
	for _, name := range names {
		sheet, _ := files.ReadFile("assets/" + name + ".css") // They are embedded.
		all = append(all, sheet...)
	}
	return all
}
