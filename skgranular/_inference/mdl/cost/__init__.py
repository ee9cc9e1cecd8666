"""The description length, with a file for each term.

| Term             | Sends                                                       |
|------------------|-------------------------------------------------------------|
| `partition`      | which nodes are together                                    |
| `inside_blocks`  | how many of a block's links stay inside it                  |
| `between_blocks` | how the others are shared out among the pairs of blocks     |
| `placement`      | which pairs of nodes have those links                       |
| `densities`      | those three at once, as a second code for the plain model   |
| `degrees`        | the degrees, in the corrected model, and `classes` of them  |
| `weights`        | what the blocks say of the weights, beyond the `strengths`  |

A term's file has its formula and each of its forms. Four files add the forms up:

| Sum          | Gives                                            | Judges or proposes |
|--------------|--------------------------------------------------|--------------------|
| `exact`      | the cost of a partition and its layers           | judges             |
| `of_move`    | what moving one node would change                | proposes           |
| `of_merge`   | what merging two blocks would change             | proposes           |
| `affinities` | a rough table, by which a node weighs all blocks | nominates          |

The incremental forms hold the `prior` still, which is all that the code has learned.
"""
