// Command castplan plans the casts, slabs and mother plates of a plate works.
package main

import (
	"os"
	_ "time/tzdata" // A plant's time zone must resolve on a machine with no zone files.

	"github.com/castplan/castplan/adapters/cli"
)

func main() { os.Exit(cli.Main()) }
