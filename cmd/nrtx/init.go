package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

func init() { commands = append(commands, newInit) }

func newInit() *cobra.Command {
	return &cobra.Command{
		Use:               "init [PRESET]",
		Short:             "List the presets, or print one as commented YAML",
		Example:           "  nrtx init nru-uplink > my.yaml",
		Args:              arguments(0, 1),
		ValidArgsFunction: completeScenario,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				var list strings.Builder
				for _, name := range scenario.Presets() {
					fmt.Fprintf(&list, "%-18s%s\n", name, presetSummary(name))
				}
				return printText(cmd, list.String())
			}
			text, exists := scenario.Preset(args[0])
			if !exists {
				return fmt.Errorf("there is no preset %q; use %s", args[0], nr.Choices(scenario.Presets()))
			}
			return printText(cmd, string(text))
		},
	}
}

// presetSummary returns the first line of a preset.
func presetSummary(name string) string {
	text, _ := scenario.Preset(name)
	line, _, _ := strings.Cut(string(text), "\n")
	return strings.TrimPrefix(line, "# ")
}
