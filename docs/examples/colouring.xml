<instance format="XCSP3" type="CSP">
  <variables>
    <array id="x" size="[5]">
      <domain for="x[0..3]"> 0..2 </domain>
      <domain for="x[4]"> 0 1 </domain>
    </array>
  </variables>
  <constraints>
    <group id="edge">
      <intension> ne(%0,%1) </intension>
      <args> x[0] x[3] </args>
      <args> x[0] x[4] </args>
      <args> x[1] x[2] </args>
      <args> x[2] x[3] </args>
      <args> x[2] x[4] </args>
      <args> x[3] x[4] </args>
    </group>
  </constraints>
</instance>
