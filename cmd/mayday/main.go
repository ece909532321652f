// Mayday is an MCVideo and MCPTT emergency server, with its tools.
package main

import "github.com/mayday/mayday/impl/cli"

func main() { cli.Main() }
