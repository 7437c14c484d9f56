<instance format="XCSP3" type="CSP">
  <!-- The hours at which four meetings of one hour start. -->
  <variables>
    <var id="brief"> 9..12 </var>
    <var id="design"> 9..14 </var>
    <var id="review"> 11..15 </var>
    <var id="lunch"> 12 13 </var>
  </variables>
  <constraints>
    <intension id="first"> lt(brief,design) </intension>
    <intension id="last"> lt(design,review) </intension>
    <allDifferent id="room"> brief design review lunch </allDifferent>
  </constraints>
</instance>
