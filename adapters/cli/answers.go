package cli

import "github.com/spf13/cobra"

func answerCommands() []*cobra.Command { return nil }
