GOLANGCI_LINT_VERSION := v2.15.0
# The linter is installed beside the binary, so that it stays out of go.mod.
LINT_DIR := bin/golangci-lint-$(GOLANGCI_LINT_VERSION)
GOLANGCI_LINT ?= $(LINT_DIR)/golangci-lint
FUZZTIME ?= 10s

.PHONY: build demo test race fuzz lint solver help

build: ## Build bin/castplan
	CGO_ENABLED=0 go build -o bin/castplan ./cmd/castplan

demo: solver ## Plan a synthetic works, and revise the plan as orders arrive
	bin/castplan demo

test: solver ## Run the tests
	go test ./...

race: solver ## Run the tests under the race detector
	go test -race -timeout 15m ./...

fuzz: ## Run each fuzz test for FUZZTIME
	@set -e; for file in $$(grep -rl --include='*_test.go' '^func Fuzz' .); do \
		for name in $$(sed -n 's/^func \(Fuzz[A-Za-z0-9_]*\).*/\1/p' $$file); do \
			echo "fuzzing $$name in $$(dirname $$file)"; \
			go test -run '^$$' -fuzz "^$$name\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 1s $$(dirname $$file); \
		done; \
	done

lint: $(GOLANGCI_LINT) ## Check formatting, go vet, the linters and the import rules
	go vet ./...
	$(GOLANGCI_LINT) run --allow-serial-runners

$(LINT_DIR)/golangci-lint:
	GOBIN="$(CURDIR)/$(LINT_DIR)" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

solver: build ## Install Clp and Cbc if castplan does not find them
	@scripts/install-solver bin/castplan

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## /{printf "%-8s%s\n", $$1, $$2}' $(MAKEFILE_LIST)
