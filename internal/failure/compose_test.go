//go:build linux

package failure

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/goccy/go-yaml"

	"github.com/castplan/castplan/internal/testbroker"
	"github.com/castplan/castplan/internal/testpg"
)

type container struct {
	Image               string
	Environment         map[string]string
	Ports               []string
	Entrypoint, Command []string
	Healthcheck         struct{ Test []string }
	DependsOn           map[string]struct{ Condition string } `yaml:"depends_on"`
}

func readCompose(t *testing.T) map[string]container {
	t.Helper()
	data, err := os.ReadFile(repository + "/docker-compose.yml")
	must(t, err)
	var file struct{ Services map[string]container }
	must(t, yaml.Unmarshal(data, &file))
	return file.Services
}

var (
	urlPassword      = regexp.MustCompile(`://\w+:([^@]*)@`)
	requiredVariable = regexp.MustCompile(`^\$\{\w+:\?[^}]*\}$`)
)

func TestComposeHasNoDefaultPasswordAndNoOpenPort(t *testing.T) {
	services, passwords := readCompose(t), 0
	for name, c := range services {
		for variable, value := range c.Environment {
			if m := urlPassword.FindStringSubmatch(value); m != nil {
				value = m[1]
			} else if !strings.Contains(variable, "PASS") {
				continue
			}
			if passwords++; !requiredVariable.MatchString(value) {
				t.Errorf("%s: %s has a password that need not be given", name, variable)
			}
		}
		for _, port := range c.Ports {
			if !strings.HasPrefix(port, "127.0.0.1:") {
				t.Errorf("%s publishes %s", name, port)
			}
		}
		for other, on := range c.DependsOn {
			if on.Condition == "service_healthy" && len(services[other].Healthcheck.Test) == 0 {
				t.Errorf("%s waits for %s, which has no health check", name, other)
			}
		}
	}
	if passwords < 4 {
		t.Errorf("only %d passwords were found", passwords)
	}
}

// The commands and variables of docker-compose.yml, run as local processes with only
// the addresses and folders changed, lead from nothing to a cast that is produced.
func TestComposeTopology(t *testing.T) {
	sized(t, 1, 1)
	services, tokens, traces, address := readCompose(t), t.TempDir(), newCollector(t), freeAddress(t)
	works, err := filepath.Abs(firstCase)
	must(t, err)
	must(t, os.CopyFS(tokens, fstest.MapFS{"admin/token": {}, "mes/token": {}}))
	ours := services["castplan"].Environment
	local := strings.NewReplacer(
		ours["CASTPLAN_DB"], testpg.URL(t), ours["CASTPLAN_BROKER"], testbroker.RabbitMQ(t).URL,
		"http://jaeger:4318", traces.url, "castplan:8080", address, "/tokens", tokens, "/first-case", works, "$$", "$")
	inside := func(name string, args ...string) *exec.Cmd {
		c := services[name]
		if args == nil {
			args = slices.Concat(c.Entrypoint, c.Command)
		}
		env := []string{"CASTPLAN_LISTEN=" + address, "CASTPLAN_SERVER=http://" + address}
		for variable, value := range c.Environment {
			if value = local.Replace(value); strings.Contains(value, "://") && !strings.Contains(value, "127.0.0.1:") {
				t.Fatalf("%s: nothing here stands in for %s", name, variable)
			}
			env = append(env, variable+"="+value)
		}
		for i := range args {
			args[i] = local.Replace(args[i])
		}
		return command(t, env, args[0], args[1:]...)
	}
	// A second "up" must find its work done.
	twice := func(name string) {
		for range 2 {
			if out, err := inside(name).CombinedOutput(); err != nil {
				t.Fatalf("%s: %v: %s", name, err, out)
			}
		}
	}
	for _, build := range programs {
		_, err := build()
		must(t, err)
	}

	twice("first-tokens")
	n := &node{process: start(t, inside("castplan")), t: t, url: "http://" + address}
	eventually(t, "the health check", func() bool { return inside("castplan", services["castplan"].Healthcheck.Test[1:]...).Run() == nil })
	mes := subscriber{start(t, inside("mes")), mainPlant}
	twice("first-case")
	if a := n.send("GET", under(mainPlant)+"/plan", ""); a.status != http.StatusUnauthorized {
		t.Errorf("with no token: %v", a)
	}
	token, err := os.ReadFile(filepath.Join(tokens, "admin/token"))
	must(t, err)
	n.token = strings.TrimSpace(string(token))

	cast := n.plan(mainPlant).Casts[0].ID
	ask[written](n, "POST", under(mainPlant)+"/casts/"+cast+"/release", "")
	eventually(t, "the MES to report the cast", func() bool { return strings.Contains(mes.output(), "produced cast="+cast) })
	mes.reaches(n)
	eventually(t, "a trace", func() bool { return len(traces.matching(func(s span) bool { return s.name == "publish" })) > 0 })
}
