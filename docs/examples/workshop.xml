<!-- Four orders each need the saw, the drill and the paint booth. start[order][step] is in hours. -->
<instance format="XCSP3" type="COP">
  <variables>
    <array id="start" size="[4][3]"> 0..40 </array>
  </variables>
  <constraints>
    <group id="steps">
      <ordered> <list> %2 %3 %4 </list> <lengths> %0 %1 </lengths> <operator> le </operator> </ordered>
      <args> 3 2 start[0][] </args>
      <args> 2 4 start[1][] </args>
      <args> 4 3 start[2][] </args>
      <args> 3 3 start[3][] </args>
    </group>
    <!-- Orders 2 and 3 are drilled before they are sawn. -->
    <noOverlap id="saw">
      <origins> start[0][0] start[1][0] start[2][1] start[3][1] </origins> <lengths> 3 2 3 3 </lengths>
    </noOverlap>
    <noOverlap id="drill">
      <origins> start[0][1] start[1][1] start[2][0] start[3][0] </origins> <lengths> 2 4 4 3 </lengths>
    </noOverlap>
    <noOverlap id="paint">
      <origins> start[][2] </origins> <lengths> 3 3 3 3 </lengths>
    </noOverlap>
  </constraints>
  <objectives>
    <minimize type="maximum"> add(start[0][2],3) add(start[1][2],3) add(start[2][2],3) add(start[3][2],3) </minimize>
  </objectives>
</instance>
