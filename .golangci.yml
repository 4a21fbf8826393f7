version: "2"

run:
  timeout: 10m

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/castplan/castplan]

linters:
  default: standard
  enable:
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - forbidigo
    - funlen
    - gocritic
    - gocyclo
    - godox
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign

  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    funlen:
      lines: 70
      statements: -1
    gocyclo:
      min-complexity: 25
    nolintlint:
      require-explanation: true
      require-specific: true
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^time\.(Now|Since|Until|Sleep|After|AfterFunc|Tick|NewTimer|NewTicker)$
          msg: the domain, the folds and the planner read no clock

    # Which folder may import which. Each rule bans the whole module
    # and then names what its folder may use.
    depguard:
      rules:
        domain:
          list-mode: strict
          files: ["${base-path}/domain/**", "!$test"]
          allow: [$gostd]
        events:
          list-mode: lax
          files: ["${base-path}/events/**", "!$test"]
          deny: &ours
            - pkg: github.com/castplan/castplan
              desc: this folder may not depend on that one
          allow:
            - github.com/castplan/castplan/domain
            - github.com/castplan/castplan/events
        projections:
          list-mode: lax
          files: ["${base-path}/projections/**", "!$test"]
          deny: *ours
          allow:
            - github.com/castplan/castplan/domain
            - github.com/castplan/castplan/events
            - github.com/castplan/castplan/projections
        planner:
          list-mode: lax
          files: ["${base-path}/planner/**", "!$test"]
          deny: *ours
          allow:
            - github.com/castplan/castplan/domain
            - github.com/castplan/castplan/planner
        pure:
          list-mode: lax
          files: ["${base-path}/domain/**", "${base-path}/projections/**", "${base-path}/planner/**", "!$test"]
          deny:
            - { pkg: os, desc: the core touches no disk }
            - { pkg: net, desc: the core touches no network }
            - { pkg: database, desc: the core touches no database }
          allow: [net/url]
        service:
          list-mode: lax
          files: ["${base-path}/service/**", "!$test"]
          deny: *ours
          allow:
            - github.com/castplan/castplan/domain
            - github.com/castplan/castplan/events
            - github.com/castplan/castplan/projections
            - github.com/castplan/castplan/planner
            - github.com/castplan/castplan/service
        migrations:
          list-mode: lax
          files: ["${base-path}/migrations/**", "!$test"]
          deny: *ours
        back-ends:
          list-mode: lax
          files:
            - "${base-path}/adapters/**"
            - "${base-path}/internal/**"
            - "!${base-path}/adapters/cli/**"
            - "!${base-path}/adapters/httpapi/**"
            - "!${base-path}/adapters/web/**"
            - "!$test"
          deny:
            - pkg: github.com/castplan/castplan/adapters
              desc: only the front ends import other adapters

  exclusions:
    presets: [std-error-handling]
    rules:
      - linters: [forbidigo]
        path-except: ^(domain|projections|planner)/
      # A table of cases is long without being hard to follow.
      - linters: [forbidigo, funlen, gocyclo]
        path: _test\.go$
