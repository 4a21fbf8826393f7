GOLANGCI_LINT_VERSION := v2.15.0
# Tools are installed beside the binary, so that they stay out of go.mod.
LINT_DIR := bin/golangci-lint-$(GOLANGCI_LINT_VERSION)
GOLANGCI_LINT ?= $(LINT_DIR)/golangci-lint
NFPM_VERSION := v2.48.0
NFPM_DIR := bin/nfpm-$(NFPM_VERSION)
NFPM ?= $(NFPM_DIR)/nfpm
GOTESTSUM_VERSION := v1.13.0
GOTESTSUM_DIR := bin/gotestsum-$(GOTESTSUM_VERSION)
GOTESTSUM ?= $(GOTESTSUM_DIR)/gotestsum
TYPESCRIPT_VERSION := 5.9.3
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
FUZZ_INPUTS ?= 100000

# One set of flags lets the build, the tests and the packages share Go's cache.
export GOFLAGS += -trimpath
export CGO_ENABLED = 0

.PHONY: build demo test race fuzz lint dist linter packager solver help

build: ## Build bin/castplan
	go build -o bin/castplan ./cmd/castplan

demo: solver ## Plan a synthetic works, and revise the plan as orders arrive
	bin/castplan demo

test: solver $(GOTESTSUM) ## Run the tests, and list those that were skipped and why
	$(GOTESTSUM) --format-hide-empty-pkg -- -vet=off ./...

# These are the packages that share memory between goroutines. The planner's own tests run
# its inner packages on several cores.
race: solver ## Run the tests of concurrent code under the race detector
	CGO_ENABLED=1 go test -race -short -vet=off ./service ./projections ./planner/internal/budget \
		$(addprefix ./adapters/,broker coin httpapi postgres sqlite)
	CGO_ENABLED=1 go test -race -vet=off ./planner -run 'Cores|Interrupted'

fuzz: ## Run each fuzz test on FUZZ_INPUTS inputs
	scripts/fuzz $(FUZZ_INPUTS)

lint: $(GOLANGCI_LINT) ## Check formatting, types, the linters and the import rules; needs Node
	go vet ./...
	$(GOLANGCI_LINT) run --allow-serial-runners
	npx --yes --package typescript@$(TYPESCRIPT_VERSION) tsc --checkJs --allowJs --noEmit --strict \
		--target es2023 --module es2022 --lib es2023,dom,dom.iterable adapters/web/assets/page.js

dist: build $(NFPM) ## Build archives and Debian packages for PLATFORMS, in dist/
	NFPM="$(abspath $(NFPM))" scripts/dist $(PLATFORMS)

# .ci/run builds these ahead.
linter: $(GOLANGCI_LINT)
packager: $(NFPM)

$(GOTESTSUM_DIR)/gotestsum:
	GOBIN="$(CURDIR)/$(GOTESTSUM_DIR)" go install gotest.tools/gotestsum@$(GOTESTSUM_VERSION)

$(NFPM_DIR)/nfpm:
	GOBIN="$(CURDIR)/$(NFPM_DIR)" go install github.com/goreleaser/nfpm/v2/cmd/nfpm@$(NFPM_VERSION)

$(LINT_DIR)/golangci-lint:
	GOBIN="$(CURDIR)/$(LINT_DIR)" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

solver: build ## Install Clp and Cbc if castplan does not find them
	@scripts/install-solver bin/castplan

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## /{printf "%-8s%s\n", $$1, $$2}' $(MAKEFILE_LIST)
