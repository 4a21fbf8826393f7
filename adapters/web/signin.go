package web

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

const (
	tokenCookie  = "castplan_token"
	defaultPlant = "main"
)

// tokenOf takes a command's header, or else the browser's cookie. Only the page reads
// that cookie: to the HTTP API it is nothing.
func tokenOf(r *http.Request) string {
	if scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return secret
	}
	if cookie, err := r.Cookie(tokenCookie); err == nil {
		return cookie.Value
	}
	return ""
}

// admitted asks for a token that may read the plant.
func (s *site) admitted(next func(http.ResponseWriter, *page)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		p := &page{request: r, Query: r.URL.Query()}
		var err error
		if p.Visitor, err = s.identify(tokenOf(r)); err != nil {
			s.fail(w, p, err)
			return
		}
		if p.Visitor.Role == "" && navigates(r) {
			http.Redirect(w, r, "/sign-in?next="+url.QueryEscape(r.URL.RequestURI()), http.StatusSeeOther)
			return
		}
		if p.Visitor.Role == "" {
			s.askForToken(w, p, r.URL.RequestURI(), "")
			return
		}
		p.Plants = slices.DeleteFunc(s.service.Plants(), func(plant string) bool { return !p.Visitor.Sees(plant) })
		if p.Plant = cmp.Or(p.Query.Get("plant"), firstPlant(p)); !p.Visitor.Sees(p.Plant) {
			p.Title, p.Plant = "Not your plant", firstPlant(p)
			s.send(w, p, http.StatusForbidden, "failure", "your token is not for that plant")
			return
		}
		next(w, p)
	}
}

func firstPlant(p *page) string {
	if all := slices.Concat(p.Plants, p.Visitor.Plants); len(all) > 0 && !slices.Contains(p.Plants, defaultPlant) {
		return all[0]
	}
	return defaultPlant
}

// navigates tells a browser that opens an address from a script or a command.
func navigates(r *http.Request) bool {
	return r.Method == http.MethodGet && strings.Contains(r.Header.Get("Accept"), "text/html")
}

func (s *site) showSignIn(w http.ResponseWriter, r *http.Request) {
	s.send(w, &page{request: r, Title: "Sign in"}, http.StatusOK, "sign-in", signInForm{Next: r.URL.Query().Get("next")})
}

type signInForm struct{ Next, Refusal string }

func (s *site) askForToken(w http.ResponseWriter, p *page, next, refusal string) {
	p.Title = "Sign in"
	w.Header().Set("WWW-Authenticate", "Bearer")
	s.send(w, p, http.StatusUnauthorized, "sign-in", signInForm{next, refusal})
}

func (s *site) signIn(w http.ResponseWriter, r *http.Request) {
	p, token, next := &page{request: r}, strings.TrimSpace(r.PostFormValue("token")), r.PostFormValue("next")
	// Only a view of this page may follow, and no other site.
	path, _, _ := strings.Cut(next, "?")
	if path != "/report" && !slices.ContainsFunc(views, func(v view) bool { return pathOf(v.name) == path }) {
		next = "/"
	}
	visitor, err := s.identify(token)
	switch {
	case err != nil:
		s.fail(w, p, err)
		return
	case visitor.Role == "":
		s.logger.WarnContext(r.Context(), "a sign-in was refused")
		s.askForToken(w, p, next, "That token is unknown, or has been revoked.")
		return
	case !visitor.Anonymous:
		http.SetCookie(w, cookieFor(r, token))
	}
	http.Redirect(w, r, next, http.StatusSeeOther)
}

func (s *site) signOut(w http.ResponseWriter, r *http.Request) {
	gone := cookieFor(r, "")
	gone.MaxAge = -1
	http.SetCookie(w, gone)
	http.Redirect(w, r, "/", http.StatusSeeOther)
}

// cookieFor lasts as long as the browser runs. Behind a proxy that ends TLS, the form's
// origin tells that the browser has it.
func cookieFor(r *http.Request, token string) *http.Cookie {
	return &http.Cookie{
		Name: tokenCookie, Value: token, Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: r.TLS != nil || strings.HasPrefix(r.Header.Get("Origin"), "https://"),
	}
}
